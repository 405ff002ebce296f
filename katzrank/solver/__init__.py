"""Proposes vectors, and asks certify/ what they prove. Nothing here is trusted."""

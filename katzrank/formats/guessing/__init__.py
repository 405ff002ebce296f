"""Step 2: every choice that neither the user nor the file has made.

A guess needs evidence. One that has none, or has evidence against it, is entered as a doubt.
"""

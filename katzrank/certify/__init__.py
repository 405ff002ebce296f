"""The proofs: residuals with their rounding, and the bounds. See docs/certificate.md."""

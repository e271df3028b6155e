"""The corporate-action methodology, a module to a section. Figures in, figures and reasons out."""

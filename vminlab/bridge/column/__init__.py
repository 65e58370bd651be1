"""The rigorous column: equations, start profile, Newton, continuation and audit."""

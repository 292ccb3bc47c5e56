"""What a sound card drives: vibrators, and headphones or loudspeakers."""

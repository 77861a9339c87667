"""What happened in a run: in a sentence, and as a page that opens offline."""

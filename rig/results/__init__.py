"""What is made of a record or of a lab's file."""

"""What the demo needs beside a report."""

"""Documents that validators find elsewhere: typed in or pasted, corrected, withdrawn, and their scans."""

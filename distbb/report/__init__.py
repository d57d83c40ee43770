"""Results for people: the terminal summary, progress lines, tables and the HTML report."""

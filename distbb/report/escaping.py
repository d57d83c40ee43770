"""Making text from files safe to print. It imports nothing, as error messages need it too."""


def printable(line: str) -> str:
    """Return the line without control characters, with which an id could steer a terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in line)

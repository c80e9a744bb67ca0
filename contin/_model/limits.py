"""How large a model may be. Each limit is far above real use and is tested before the work."""

FILE_BYTES = 1_000_000
FILE_LINES = 20_000
CHARACTERS = 20_000  # in one expression
NESTING = 60  # of brackets, signs and powers in one expression
DEPTH = 310  # of the tree, with the definitions written out; a bracket may hold five levels
HEIGHT = 500  # of the expression, with the definitions' arguments put in as well
OPERATIONS = 50_000  # in one equation, with the definitions written out
PARTS = 300_000  # distinct ones in a whole model: about the most that a file can spell out
EXPONENT = 1000
FIELDS = 500
NODES = 1000  # of a network
NAMES = 5000  # parameters, and likewise definitions
NAME_LENGTH = 100

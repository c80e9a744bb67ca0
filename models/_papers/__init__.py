"""The recipes of ``contin reproduce``: one module for each bundled model, and what they share."""

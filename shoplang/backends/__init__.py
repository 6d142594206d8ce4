"""Back ends. Each sees only Core, and posts its plans and bounds on a board."""

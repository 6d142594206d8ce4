"""Line design: a presolve, and back ends that see only its problem."""

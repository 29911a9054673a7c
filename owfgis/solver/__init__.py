"""Linear and mixed-integer programs, solved by CBC in a worker process."""

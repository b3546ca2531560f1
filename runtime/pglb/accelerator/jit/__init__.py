"""Hot code as a routine, translated to Python or to machine code.

hot_nodes.py chooses the nodes, outline.py cuts them into blocks, and region.py and values.py compose each block into
arithmetic. The result is a routine (routine.py), which tiers.py runs through python_code.py or native_code.py.
"""

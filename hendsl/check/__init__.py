"""Names, kinds, units and imports: from the tree to a plant and a typed formulation."""

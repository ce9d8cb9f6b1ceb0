"""From a typed formulation to a flat model in arrays, a whole indexed family at a time."""

"""Neo4j as a source of graphs and a home for their labels."""

package kplex;

import java.util.List;
import org.neo4j.graphdb.Node;

/** The rows that the procedures yield. Each component is a column in Cypher. */
public final class Results {
    private Results() {}

    public record Batch(String table, long rows, byte[] arrow) {}

    public record Maximum(long size, List<Node> nodes, boolean optimal, long upperBound, boolean connected) {}

    public record Kplex(long size, List<Node> nodes) {}

    public record Membership(Node node, long communityId, boolean primary) {}

    public record Stats(
            long communityCount,
            long nodesLabelled,
            long largest,
            boolean complete,
            long nodeCount,
            long edgeCount,
            long computeMillis) {
        static Stats from(Row row) {
            return new Stats(
                    row.integer("communityCount"),
                    row.integer("nodesLabelled"),
                    row.integer("largest"),
                    row.flag("complete"),
                    row.integer("nodeCount"),
                    row.integer("edgeCount"),
                    row.integer("computeMillis"));
        }
    }

    public record Write(
            long communityCount,
            long nodesLabelled,
            long largest,
            boolean complete,
            long nodeCount,
            long edgeCount,
            long computeMillis,
            String writeProperty,
            long nodesWritten,
            long nodesCleared,
            long nodePropertiesWritten,
            long writeMillis) {}
}

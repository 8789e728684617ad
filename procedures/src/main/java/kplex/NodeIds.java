package kplex;

import java.util.Optional;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;

/**
 * Numeric node ids. They are deprecated because they are reused, but they hold within the one
 * transaction that we use them in, and an element id for each end of each relationship would cost
 * more than the rest of an export.
 */
@SuppressWarnings("removal")
final class NodeIds {
    private NodeIds() {}

    static long of(Node node) {
        return node.getId();
    }

    /** Throws NotFoundException if another transaction has deleted the node since it was read. */
    static Node get(Transaction transaction, long id) {
        return transaction.getNodeById(id);
    }

    static Optional<Node> find(Transaction transaction, long id) {
        try {
            return Optional.of(get(transaction, id));
        } catch (NotFoundException deleted) {
            return Optional.empty();
        }
    }
}

package kplex;

import java.util.ArrayList;
import java.util.List;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.ResourceIterator;
import org.neo4j.procedure.TerminationGuard;

/**
 * Reads a projection as Arrow batches: first its nodes, then the relationships between exactly
 * those nodes, whatever other transactions do meanwhile. It holds one batch and a bit a node.
 */
final class Export implements AutoCloseable {
    static final int BATCH_ROWS = 1 << 16;
    private static final int BATCH_KEY_CHARACTERS = 1 << 20;

    private final Projection projection;
    private final TerminationGuard guard;
    private final int batchRows;
    private final IdSet listed = new IdSet();
    private final long[] ids;
    private final long[] targets;
    private final ResourceIterator<Node> nodes;
    private ResourceIterator<Relationship> relationships;
    private Class<?> keyType;

    Export(Projection projection, TerminationGuard guard, int batchRows) {
        this.projection = projection;
        this.guard = guard;
        this.batchRows = batchRows;
        ids = new long[batchRows];
        targets = new long[batchRows];
        nodes = projection.nodes();
    }

    /** The next batch, or null after the last. */
    Results.Batch next() {
        Results.Batch batch = relationships == null ? nextNodes(null) : null;
        return batch == null ? nextRelationships() : batch;
    }

    /** The next batch of nodes, with their stored labels if those are asked for; or null. */
    Results.Batch nextNodes(StoredLabels labels) {
        List<Object> keys = new ArrayList<>();
        List<StoredLabels.Entry> entries = new ArrayList<>();
        int characters = 0;
        while (keys.size() < batchRows && characters < BATCH_KEY_CHARACTERS && nodes.hasNext()) {
            Node node = nodes.next();
            Object key;
            StoredLabels.Entry entry;
            try {
                key = checkedKey(node);
                entry = labels == null ? null : labels.read(node);
            } catch (NotFoundException deleted) {
                continue;
            }
            if (listed.add(NodeIds.of(node))) {
                ids[keys.size()] = NodeIds.of(node);
                keys.add(key);
                entries.add(entry);
                characters += key instanceof String text ? text.length() : 0;
            }
        }
        guard.check();
        if (keys.isEmpty()) {
            return null;
        }
        try (var table = new ArrowTable(keys.size())) {
            table.addIntegers("id", ids);
            table.addValues("key", keys);
            if (labels != null) {
                StoredLabels.addColumns(table, entries);
            }
            return new Results.Batch("nodes", keys.size(), table.toBytes());
        }
    }

    private Object checkedKey(Node node) {
        Object key = projection.keyOf(node);
        if (key instanceof Integer || key instanceof Short || key instanceof Byte) {
            key = ((Number) key).longValue();
        }
        if (key == null || key.getClass() == keyType) {
            return key;
        }
        if (keyType != null || !(key instanceof Long || key instanceof String)) {
            throw new IllegalArgumentException(
                    "The key property must hold only integers or only strings, but node %s has the %s '%s'."
                            .formatted(node.getElementId(), key.getClass().getSimpleName(), key));
        }
        keyType = key.getClass();
        return key;
    }

    @SuppressWarnings("removal") // See NodeIds.
    private Results.Batch nextRelationships() {
        if (relationships == null) {
            relationships = projection.relationshipsAround(listed);
        }
        int rows = 0;
        for (long scanned = 0; rows < batchRows && relationships.hasNext(); scanned++) {
            if (scanned % BATCH_ROWS == 0) {
                guard.check();
            }
            Relationship relationship = relationships.next();
            try {
                ids[rows] = relationship.getStartNodeId();
                targets[rows] = relationship.getEndNodeId();
                boolean inside = listed.contains(ids[rows]) && listed.contains(targets[rows]);
                if (inside && projection.isHeavyEnough(relationship)) {
                    rows++;
                }
            } catch (NotFoundException deleted) {
                // A relationship that another transaction has just deleted is left out.
            }
        }
        if (rows == 0) {
            return null;
        }
        try (var table = new ArrowTable(rows)) {
            table.addIntegers("source", ids);
            table.addIntegers("target", targets);
            return new Results.Batch("relationships", rows, table.toBytes());
        }
    }

    @Override
    public void close() {
        nodes.close();
        if (relationships != null) {
            relationships.close();
        }
    }
}

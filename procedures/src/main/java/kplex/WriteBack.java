package kplex;

import java.util.concurrent.TimeUnit;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.TerminationGuard;

/**
 * Shows the worker the stored labels, and makes the changes that it plans. They are made in the
 * caller's transaction, so they are all or nothing.
 */
record WriteBack(Transaction transaction, TerminationGuard guard, Projection projection, Options options) {
    Results.Write run(Worker worker, Results.Stats stats) {
        long start = System.nanoTime();
        String property = options.name("writeProperty");
        var labels = new StoredLabels(property);
        try (var export = new Export(projection, guard, Export.BATCH_ROWS)) {
            worker.sendBatches(() -> export.nextNodes(labels));
        }
        long written = 0;
        long cleared = 0;
        for (Row change = worker.nextRow(); change != null; change = worker.nextRow()) {
            guard.check();
            if (!apply(change, labels)) {
                continue;
            }
            if (change.has("primary")) {
                written++;
            } else {
                cleared++;
            }
        }
        return new Results.Write(
                stats.communityCount(),
                stats.nodesLabelled(),
                stats.largest(),
                stats.complete(),
                stats.nodeCount(),
                stats.edgeCount(),
                stats.computeMillis(),
                property,
                written,
                cleared,
                options.flag("dryRun") ? 0 : 2 * written,
                TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start));
    }

    /** Returns false if another transaction has since taken the node out of the projection. */
    private boolean apply(Row change, StoredLabels labels) {
        if (options.flag("dryRun")) {
            return true;
        }
        try {
            Node node = NodeIds.get(transaction, change.integer("id"));
            transaction.acquireWriteLock(node);
            if (!projection.contains(node)) {
                return false;
            }
            if (change.has("primary")) {
                labels.set(node, change.integer("primary"), change.integers("all"));
            } else {
                labels.clear(node);
            }
            return true;
        } catch (NotFoundException deleted) {
            return false;
        }
    }
}

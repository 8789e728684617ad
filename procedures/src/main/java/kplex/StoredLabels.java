package kplex;

import java.util.List;
import org.neo4j.graphdb.Node;

/** Reads and sets a label property and its partner. The worker decides what they should hold. */
final class StoredLabels {
    /** A foreign entry holds values that no write-back would have stored. */
    record Entry(Long primary, long[] all, boolean foreign) {}

    private final String primaryProperty;
    private final String allProperty;

    StoredLabels(String property) {
        primaryProperty = property;
        allProperty = property + "_all";
    }

    Entry read(Node node) {
        Object primary = node.getProperty(primaryProperty, null);
        Object all = node.getProperty(allProperty, null);
        if (all instanceof long[] ids && (primary == null || primary instanceof Long)) {
            return new Entry((Long) primary, ids, false);
        }
        return new Entry(null, null, primary != null || all != null);
    }

    static void addColumns(ArrowTable table, List<Entry> entries) {
        table.addValues("primary", entries.stream().map(Entry::primary).toList());
        table.addValues("all", entries.stream().map(Entry::all).toList());
        table.addValues("foreign", entries.stream().map(Entry::foreign).toList());
    }

    void set(Node node, long primary, long[] all) {
        node.setProperty(primaryProperty, primary);
        node.setProperty(allProperty, all);
    }

    void clear(Node node) {
        node.removeProperty(primaryProperty);
        node.removeProperty(allProperty);
    }
}

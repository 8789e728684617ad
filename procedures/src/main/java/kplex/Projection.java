package kplex;

import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.neo4j.graphdb.Direction;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.RelationshipType;
import org.neo4j.graphdb.ResourceIterator;
import org.neo4j.graphdb.Transaction;

/**
 * The nodes and relationships that a config selects. Everything is read through the caller's
 * transaction and the public API, so the caller's permissions apply.
 */
final class Projection {
    /** Reading the store in order beats walking from each node, unless few nodes are selected. */
    private static final int SMALLEST_SCANNED_SHARE = 8;

    private final Transaction transaction;
    private final List<Label> labels;
    private final List<RelationshipType> types;
    private final String keyProperty;
    private final String weightProperty;
    private final Number minWeight;

    Projection(Transaction transaction, Options options) {
        this.transaction = transaction;
        List<String> labelNames = options.names("nodeLabels");
        List<String> typeNames = options.names("relationshipTypes");
        requireInUse("node has the label", labelNames, transaction.getAllLabelsInUse(), Label::name);
        requireInUse(
                "relationship has the type",
                typeNames,
                transaction.getAllRelationshipTypesInUse(),
                RelationshipType::name);
        labels = labelNames.stream().map(Label::label).toList();
        types = typeNames.stream().map(RelationshipType::withName).toList();
        keyProperty = options.name("keyProperty");
        weightProperty = options.name("relationshipWeightProperty");
        minWeight = options.number("minWeight");
        if ((weightProperty == null) != (minWeight == null)) {
            throw new IllegalArgumentException("Give relationshipWeightProperty and minWeight together, or neither.");
        }
        if (weightProperty != null) {
            requireInUse(
                    "relationship has the property",
                    List.of(weightProperty),
                    transaction.getAllPropertyKeys(),
                    Function.identity());
        }
    }

    private static <T> void requireInUse(String what, List<String> names, Iterable<T> inUse, Function<T, String> name) {
        List<String> known = StreamSupport.stream(inUse.spliterator(), false).map(name).toList();
        for (String wanted : names) {
            if (!known.contains(wanted)) {
                throw new IllegalArgumentException(
                        "No %s '%s'. Check its spelling and letter case.".formatted(what, wanted));
            }
        }
    }

    /** A node comes once for each selected label that it has. */
    ResourceIterator<Node> nodes() {
        return labels.isEmpty()
                ? transaction.getAllNodes().iterator()
                : new Chain<>(labels.iterator(), label -> transaction.findNodes(label).stream());
    }

    boolean contains(Node node) {
        return labels.isEmpty() || labels.stream().anyMatch(node::hasLabel);
    }

    /** The key property, which may be null, or the element id if no key was named. */
    Object keyOf(Node node) {
        if (keyProperty == null) {
            return node.getElementId();
        }
        Object key = node.getProperty(keyProperty, null);
        // A node that is being deleted seems to have no key. A second look throws NotFoundException.
        return key != null ? key : NodeIds.get(transaction, NodeIds.of(node)).getProperty(keyProperty, null);
    }

    /** Each relationship of the selected types between these nodes, once, and perhaps others. */
    ResourceIterator<Relationship> relationshipsAround(IdSet nodes) {
        if (labels.isEmpty() || nodes.size() * SMALLEST_SCANNED_SHARE >= countAllNodes()) {
            return types.isEmpty()
                    ? transaction.getAllRelationships().iterator()
                    : new Chain<>(types.iterator(), type -> transaction.findRelationships(type).stream());
        }
        return new Chain<>(nodes.iterator(), this::outgoing);
    }

    private Stream<Relationship> outgoing(long nodeId) {
        try {
            Node node = NodeIds.get(transaction, nodeId);
            return types.isEmpty()
                    ? node.getRelationships(Direction.OUTGOING).stream()
                    : node.getRelationships(Direction.OUTGOING, types.toArray(RelationshipType[]::new)).stream();
        } catch (NotFoundException deleted) {
            return Stream.empty();
        }
    }

    private long countAllNodes() {
        try (var result = transaction.execute("MATCH (node) RETURN count(node) AS nodes")) {
            return (Long) result.next().get("nodes");
        }
    }

    /** A weight that is missing or not a number is too light. */
    boolean isHeavyEnough(Relationship relationship) {
        return weightProperty == null
                || relationship.getProperty(weightProperty, null) instanceof Number weight
                        && weight.doubleValue() >= minWeight.doubleValue();
    }
}

package kplex;

import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.Function;
import org.neo4j.graphdb.ResourceIterator;

/**
 * The items of one database scan for each source, in turn. At most one scan is open at a time,
 * and none is buffered, as it would be by Stream.flatMap under an iterator.
 */
final class Chain<S, T> implements ResourceIterator<T> {
    private final Iterator<S> sources;
    private final Function<S, ResourceIterator<T>> open;
    private ResourceIterator<T> current;

    /** The function may return null for a source that has no items. */
    Chain(Iterator<S> sources, Function<S, ResourceIterator<T>> open) {
        this.sources = sources;
        this.open = open;
    }

    @Override
    public boolean hasNext() {
        while (current == null || !current.hasNext()) {
            close();
            if (!sources.hasNext()) {
                return false;
            }
            current = open.apply(sources.next());
        }
        return true;
    }

    @Override
    public T next() {
        if (!hasNext()) {
            throw new NoSuchElementException();
        }
        return current.next();
    }

    @Override
    public void close() {
        if (current != null) {
            current.close();
            current = null;
        }
    }
}

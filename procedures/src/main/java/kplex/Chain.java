package kplex;

import java.util.Collections;
import java.util.Iterator;
import java.util.function.Function;
import java.util.stream.Stream;
import org.neo4j.graphdb.ResourceIterator;

/**
 * The items of one database scan for each source, in turn. At most one scan is open at a time,
 * and none is buffered, as it would be by Stream.flatMap under an iterator.
 */
final class Chain<S, T> implements ResourceIterator<T> {
    private final Iterator<S> sources;
    private final Function<S, Stream<T>> open;
    private Stream<T> scan = Stream.empty();
    private Iterator<T> items = Collections.emptyIterator();

    Chain(Iterator<S> sources, Function<S, Stream<T>> open) {
        this.sources = sources;
        this.open = open;
    }

    @Override
    public boolean hasNext() {
        while (!items.hasNext() && sources.hasNext()) {
            scan.close();
            scan = open.apply(sources.next());
            items = scan.iterator();
        }
        return items.hasNext();
    }

    @Override
    public T next() {
        hasNext();
        return items.next();
    }

    @Override
    public void close() {
        scan.close();
    }
}

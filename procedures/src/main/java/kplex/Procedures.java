package kplex;

import static kplex.Options.PROJECTION;
import static kplex.Options.SEARCH;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.neo4j.configuration.Config;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import org.neo4j.kernel.internal.GraphDatabaseAPI;
import org.neo4j.logging.Log;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/** The kplex.* procedures. */
public class Procedures {
    private static final List<String> COMMUNITIES = List.of("minSize", "method", "attach");

    @Context
    public GraphDatabaseService database;

    @Context
    public Transaction transaction;

    @Context
    public TerminationGuard guard;

    @Context
    public Log log;

    @Procedure(name = "kplex.export", mode = Mode.READ)
    @Description("Streams a projection as Arrow IPC batches: first its nodes, then its relationships.")
    public Stream<Results.Batch> export(@Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        var options = new Options(config, PROJECTION, List.of("batchSize"));
        int batchRows = options.count("batchSize", Export.BATCH_ROWS, Export.BATCH_ROWS);
        var export = new Export(new Projection(transaction, options), guard, batchRows);
        return untilNull(export::next).onClose(export::close);
    }

    @Procedure(name = "kplex.maximum", mode = Mode.READ)
    @Description("Finds a largest k-plex.")
    public Stream<Results.Maximum> maximum(@Name("config") Map<String, Object> config) {
        var options = new Options(config, PROJECTION, SEARCH, List.of("method", "containing", "stopAt", "seed"));
        return search("maximum", options.require("k"))
                .map(row -> new Results.Maximum(
                        row.integer("size"),
                        members(row),
                        row.flag("optimal"),
                        row.integer("upperBound"),
                        row.flag("connected")));
    }

    @Procedure(name = "kplex.enumerate", mode = Mode.READ)
    @Description("Streams the maximal k-plexes of at least minSize nodes, or the top largest.")
    public Stream<Results.Kplex> enumerate(@Name("config") Map<String, Object> config) {
        var options = new Options(config, PROJECTION, SEARCH, List.of("minSize", "limit", "top", "containing"));
        return search("enumerate", options.require("k"))
                .map(this::members)
                .map(members -> new Results.Kplex(members.size(), members));
    }

    @Procedure(name = "kplex.communities.stream", mode = Mode.READ)
    @Description("Finds k-plex communities, and streams a row for each membership.")
    public Stream<Results.Membership> streamCommunities(
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        var options = new Options(config, PROJECTION, SEARCH, COMMUNITIES, List.of("allowPartial"));
        return search("communities.stream", options)
                .map(row -> NodeIds.find(transaction, row.integer("id"))
                        .map(node -> new Results.Membership(node, row.integer("communityId"), row.flag("primary"))))
                .filter(Optional::isPresent)
                .map(Optional::get);
    }

    @Procedure(name = "kplex.communities.stats", mode = Mode.READ)
    @Description("Finds k-plex communities, and returns a summary of them.")
    public Stream<Results.Stats> summariseCommunities(
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return search("communities.stats", new Options(config, PROJECTION, SEARCH, COMMUNITIES))
                .map(Results.Stats::from);
    }

    @Procedure(name = "kplex.communities.write", mode = Mode.WRITE)
    @Description("Finds k-plex communities, and stores their ids in writeProperty and its _all partner.")
    public Stream<Results.Write> writeCommunities(@Name("config") Map<String, Object> config) {
        var writeKeys = List.of("writeProperty", "overwrite", "allowPartial", "dryRun");
        var options = new Options(config, PROJECTION, SEARCH, COMMUNITIES, writeKeys).require("writeProperty");
        var projection = new Projection(transaction, options);
        try (Worker worker = startWorker("communities.write", options, projection)) {
            Results.Stats stats = Results.Stats.from(worker.nextRow());
            return Stream.of(new WriteBack(transaction, guard, projection, options).run(worker, stats));
        }
    }

    private Stream<Row> search(String procedure, Options options) {
        Worker worker = startWorker(procedure, options, new Projection(transaction, options));
        return untilNull(worker::nextRow).onClose(worker::close);
    }

    /** Starts a worker, and sends it the request and the graph. */
    private Worker startWorker(String procedure, Options options, Projection projection) {
        Config settings = ((GraphDatabaseAPI) database).getDependencyResolver().resolveDependency(Config.class);
        int most = settings.get(WorkerSettings.MAX_THREADS);
        int threads = options.count("concurrency", Math.min(most, Runtime.getRuntime().availableProcessors()), most);
        var worker = new Worker(settings.get(WorkerSettings.PATH), guard, log);
        try (var export = new Export(projection, guard, Export.BATCH_ROWS)) {
            worker.sendRequest(procedure, threads, options);
            worker.sendBatches(export::next);
            return worker;
        } catch (RuntimeException | Error failure) {
            worker.close();
            throw failure;
        }
    }

    private List<Node> members(Row row) {
        return Arrays.stream(row.integers("ids"))
                .mapToObj(id -> NodeIds.find(transaction, id)
                        .orElseThrow(() -> new IllegalStateException(
                                "A member of the k-plex was deleted during the search. Run the query again.")))
                .toList();
    }

    private static <T> Stream<T> untilNull(Supplier<T> next) {
        return Stream.generate(next).takeWhile(Objects::nonNull);
    }
}

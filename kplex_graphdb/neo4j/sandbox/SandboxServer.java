import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import org.neo4j.dbms.api.DatabaseManagementServiceBuilder;

/**
 * Runs Neo4j in a throwaway home folder until standard input closes. The operating system closes
 * it however the parent process ends, so the server cannot outlive it.
 */
public final class SandboxServer {
    public static void main(String[] arguments) {
        Path home = Path.of(arguments[0]);
        new Thread(() -> endWithStandardInput(home)).start();
        PrintStream parent = System.out;
        System.setOut(System.err);
        try {
            new DatabaseManagementServiceBuilder(home)
                    .loadPropertiesFromFile(home.resolve("neo4j.conf"))
                    .build();
        } catch (Throwable failure) {
            Throwable cause = failure;
            while (cause.getCause() != null) {
                cause = cause.getCause();
            }
            System.err.println(cause);
            Runtime.getRuntime().halt(1);
        }
        parent.println("ready");
    }

    private static void endWithStandardInput(Path home) {
        try {
            System.in.transferTo(OutputStream.nullOutputStream());
        } catch (IOException broken) {
            // A broken pipe means the same as a closed one.
        }
        ProcessHandle.current().descendants().forEach(ProcessHandle::destroyForcibly);
        delete(home.toFile());
        Runtime.getRuntime().halt(0);
    }

    private static void delete(File file) {
        File[] children = file.listFiles();
        if (children != null) {
            for (File child : children) {
                delete(child);
            }
        }
        file.delete();
    }
}

package kplex;

import java.util.List;
import java.util.Map;

/** One row of a worker's answer, by column name. */
record Row(Map<String, Object> values) {
    boolean has(String column) {
        return values.get(column) != null;
    }

    long integer(String column) {
        return (Long) values.get(column);
    }

    long[] integers(String column) {
        return ((List<?>) values.get(column)).stream().mapToLong(Long.class::cast).toArray();
    }

    boolean flag(String column) {
        return (Boolean) values.get(column);
    }
}

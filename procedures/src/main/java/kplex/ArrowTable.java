package kplex;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.NullVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;
import org.apache.arrow.vector.types.Types.MinorType;
import org.apache.arrow.vector.types.pojo.FieldType;

/**
 * One small table on its way to or from a self-contained Arrow IPC stream. Its memory is outside
 * the heap, so it never outlives the method that fills it.
 */
final class ArrowTable implements AutoCloseable {
    private final BufferAllocator allocator = new RootAllocator();
    private final List<FieldVector> columns = new ArrayList<>();
    private final int rows;

    ArrowTable(int rows) {
        this.rows = rows;
    }

    void addIntegers(String name, long[] values) {
        BigIntVector column = add(new BigIntVector(name, allocator));
        column.allocateNew(rows);
        for (int row = 0; row < rows; row++) {
            column.set(row, values[row]);
        }
    }

    /**
     * Adds a column of nulls and values of one type: Long, String, Boolean or long[]. With nothing
     * but nulls, it has Arrow's null type.
     */
    void addValues(String name, List<?> values) {
        Object sample = values.stream().filter(value -> value != null).findAny().orElse(null);
        FieldVector column = add(emptyColumnFor(name, sample));
        for (int row = 0; row < rows; row++) {
            if (values.get(row) != null) {
                set(column, row, values.get(row));
            }
        }
    }

    private FieldVector emptyColumnFor(String name, Object sample) {
        if (sample instanceof Long) {
            return new BigIntVector(name, allocator);
        } else if (sample instanceof String) {
            return new VarCharVector(name, allocator);
        } else if (sample instanceof Boolean) {
            return new BitVector(name, allocator);
        } else if (sample instanceof long[]) {
            ListVector lists = ListVector.empty(name, allocator);
            lists.addOrGetVector(FieldType.nullable(MinorType.BIGINT.getType()));
            return lists;
        }
        return new NullVector(name);
    }

    private static void set(FieldVector column, int row, Object value) {
        if (column instanceof BigIntVector integers) {
            integers.setSafe(row, (Long) value);
        } else if (column instanceof VarCharVector texts) {
            texts.setSafe(row, ((String) value).getBytes(UTF_8));
        } else if (column instanceof BitVector flags) {
            flags.setSafe(row, (Boolean) value ? 1 : 0);
        } else {
            ListVector lists = (ListVector) column;
            long[] items = (long[]) value;
            int position = lists.startNewValue(row);
            for (long item : items) {
                ((BigIntVector) lists.getDataVector()).setSafe(position++, item);
            }
            lists.endValue(row, items.length);
        }
    }

    private <V extends FieldVector> V add(V column) {
        columns.add(column);
        return column;
    }

    byte[] toBytes() {
        var table = new VectorSchemaRoot(columns);
        table.setRowCount(rows);
        var bytes = new ByteArrayOutputStream();
        try (var writer = new ArrowStreamWriter(table, null, bytes)) {
            writer.writeBatch();
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
        return bytes.toByteArray();
    }

    static List<Row> readRows(byte[] stream) throws IOException {
        List<Row> rows = new ArrayList<>();
        try (var allocator = new RootAllocator();
                var reader = new ArrowStreamReader(new ByteArrayInputStream(stream), allocator)) {
            VectorSchemaRoot table = reader.getVectorSchemaRoot();
            while (reader.loadNextBatch()) {
                for (int row = 0; row < table.getRowCount(); row++) {
                    Map<String, Object> values = new HashMap<>();
                    for (FieldVector column : table.getFieldVectors()) {
                        values.put(column.getName(), column.getObject(row));
                    }
                    rows.add(new Row(values));
                }
            }
        }
        return rows;
    }

    @Override
    public void close() {
        columns.forEach(FieldVector::close);
        allocator.close();
    }
}

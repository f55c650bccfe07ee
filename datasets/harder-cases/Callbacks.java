package harder;

import static harder.Device.phone;

import android.util.Log;
import java.io.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.function.*;
import java.util.stream.*;

/** Threads, futures, functions, and the methods that library code calls on the app's objects. */
public class Callbacks {
    public static class LeakThreadWritesArray {
        static void run() throws Exception {
            String[] out = new String[1];
            Thread t = new Thread(() -> out[0] = phone.getDeviceId());
            t.start();
            t.join();
            Log.i("LeakThreadWritesArray", out[0]);
        }
    }

    public static class LeakCapturedThenFilled {
        static void run() throws Exception {
            StringBuilder b = new StringBuilder();
            Thread t = new Thread(() -> Log.i("LeakCapturedThenFilled", b.toString()));
            b.append(phone.getDeviceId());
            t.start();
        }
    }

    public static class LeakCurrentThread {
        static class Worker extends Thread { String id; public void run() { show(); } }
        static void show() { Log.i("LeakCurrentThread", ((Worker) Thread.currentThread()).id); }
        static void run() throws Exception {
            Worker w = new Worker();
            w.id = phone.getDeviceId();
            w.start();
        }
    }

    public static class LeakInvokeAll {
        static void run() throws Exception {
            Callable<String> task = () -> phone.getDeviceId();
            for (Future<String> f : Executors.newCachedThreadPool().invokeAll(Arrays.asList(task))) Log.i("LeakInvokeAll", f.get());
        }
    }

    public static class LeakFailedFuture {
        static void run() throws Exception {
            FutureTask<String> task = new FutureTask<>(() -> { throw new IOException(phone.getDeviceId()); });
            task.run();
            try { task.get(); } catch (ExecutionException e) { Log.i("LeakFailedFuture", e.getCause().getMessage()); }
        }
    }

    public static class LeakCompletionService {
        static void run() throws Exception {
            CompletionService<String> service = new ExecutorCompletionService<>(Runnable::run);
            service.submit(() -> phone.getDeviceId());
            Log.i("LeakCompletionService", service.take().get());
        }
    }

    public static class LeakCompletedLater {
        static void run() throws Exception {
            CompletableFuture<String> f = new CompletableFuture<>();
            f.thenApply(String::trim).thenAccept(s -> Log.i("LeakCompletedLater", s));
            f.complete(phone.getDeviceId());
        }
    }

    public static class LeakComposedFuture {
        static void run() throws Exception {
            CompletableFuture<String> f = CompletableFuture.completedFuture("plain")
                .thenCompose(s -> CompletableFuture.supplyAsync(() -> phone.getDeviceId()));
            Log.i("LeakComposedFuture", f.join());
        }
    }

    public static class LeakExceptionally {
        static void run() throws Exception {
            CompletableFuture<String> f = new CompletableFuture<>();
            f.completeExceptionally(new IOException(phone.getDeviceId()));
            Log.i("LeakExceptionally", f.exceptionally(Throwable::getMessage).get());
        }
    }

    public static class LeakThreadLocalInitialValue {
        static final ThreadLocal<String> ID = new ThreadLocal<String>() {
            protected String initialValue() { return phone.getDeviceId(); }
        };
        static void run() throws Exception {
            Log.i("LeakThreadLocalInitialValue", ID.get());
        }
    }

    public static class LeakUncaughtHandler {
        static void run() throws Exception {
            Thread t = new Thread(() -> { throw new IllegalStateException(phone.getDeviceId()); });
            t.setUncaughtExceptionHandler((thread, e) -> Log.i("LeakUncaughtHandler", e.getMessage()));
            t.start();
        }
    }

    public static class LeakQueuedConsumers {
        static final List<Consumer<String>> listeners = new ArrayList<>();
        static void run() throws Exception {
            listeners.add(s -> Log.i("LeakQueuedConsumers", s));
            for (Consumer<String> c : listeners) c.accept(phone.getDeviceId());
        }
    }

    public static class LeakObserver {
        static class Model extends Observable { void publish(String s) { setChanged(); notifyObservers(s); } }
        static void run() throws Exception {
            Model m = new Model();
            m.addObserver((from, value) -> Log.i("LeakObserver", (String) value));
            m.publish(phone.getDeviceId());
        }
    }

    public static class LeakBoundMethodReference {
        static void run() throws Exception {
            List<String> out = new ArrayList<>();
            Stream.of(phone.getDeviceId()).forEach(out::add);
            Log.i("LeakBoundMethodReference", out.get(0));
        }
    }

    public static class LeakCurried {
        static void run() throws Exception {
            Function<String, Function<String, String>> join = a -> b -> a + b;
            Log.i("LeakCurried", join.apply(phone.getDeviceId()).apply("plain"));
        }
    }

    public static class LeakAndThen {
        static void run() throws Exception {
            Function<String, String> first = s -> phone.getDeviceId();
            Log.i("LeakAndThen", first.andThen(String::trim).apply("plain"));
        }
    }

    public static class LeakGroupingBy {
        static void run() throws Exception {
            Map<String, List<Integer>> m = Stream.of(1).collect(Collectors.groupingBy(i -> phone.getDeviceId()));
            Log.i("LeakGroupingBy", m.keySet().iterator().next());
        }
    }

    public static class LeakFlatMap {
        static void run() throws Exception {
            Log.i("LeakFlatMap", Stream.of(1).flatMap(i -> Stream.of(phone.getDeviceId())).collect(Collectors.joining()));
        }
    }

    public static class LeakCollectIntoOwnList {
        static void run() throws Exception {
            List<String> out = new ArrayList<>();
            Stream.of(phone.getDeviceId()).collect(Collectors.toCollection(() -> out));
            Log.i("LeakCollectIntoOwnList", out.get(0));
        }
    }

    public static class LeakForEachMutates {
        static void run() throws Exception {
            List<StringBuilder> l = Arrays.asList(new StringBuilder());
            l.forEach(b -> b.append(phone.getDeviceId()));
            Log.i("LeakForEachMutates", l.get(0).toString());
        }
    }

    public static class LeakToStringInList {
        static class User { String id; public String toString() { return id; } }
        static void run() throws Exception {
            User u = new User();
            u.id = phone.getDeviceId();
            Log.i("LeakToStringInList", String.format("%s", Collections.singletonList(u)));
        }
    }

    public static class LeakCompareTo {
        static class Key implements Comparable<Key> {
            final String id;
            Key(String s) { id = s; }
            public int compareTo(Key other) { Log.i("LeakCompareTo", other.id); return 0; }
        }
        static void run() throws Exception {
            Collections.sort(Arrays.asList(new Key(phone.getDeviceId()), new Key("plain")));
        }
    }

    public static class LeakComparatorOfMap {
        static void run() throws Exception {
            Map<String, Integer> m = new TreeMap<>((a, b) -> Log.i("LeakComparatorOfMap", a));
            m.put(phone.getDeviceId(), 1);
        }
    }

    public static class LeakEqualsArgument {
        static class Probe { public boolean equals(Object other) { Log.i("LeakEqualsArgument", (String) other); return false; } }
        static void run() throws Exception {
            Arrays.asList(phone.getDeviceId()).contains(new Probe());
        }
    }

    public static class LeakOwnOutputStream {
        static class Tap extends OutputStream { public void write(int b) { Log.i("LeakOwnOutputStream", "" + b); } }
        static void run() throws Exception {
            Writer w = new OutputStreamWriter(new BufferedOutputStream(new Tap()));
            w.write(phone.getDeviceId());
            w.flush();
        }
    }

    public static class LeakOwnReader {
        static class Feed extends Reader {
            public int read(char[] c, int at, int n) { phone.getDeviceId().getChars(0, 4, c, at); c[at + 4] = '\n'; return 5; }
            public void close() {}
        }
        static void run() throws Exception {
            Log.i("LeakOwnReader", new BufferedReader(new Feed()).readLine());
        }
    }

    public static class LeakOwnAbstractList {
        static class One extends AbstractList<String> {
            public String get(int i) { return phone.getDeviceId(); }
            public int size() { return 1; }
        }
        static void run() throws Exception {
            Log.i("LeakOwnAbstractList", new ArrayList<>(new One()).get(0));
        }
    }

    public static class LeakOwnIterable {
        static class Once implements Iterator<String> {
            boolean done;
            public boolean hasNext() { return !done; }
            public String next() { done = true; return phone.getDeviceId(); }
        }
        static void run() throws Exception {
            Iterable<String> ids = Once::new;
            Log.i("LeakOwnIterable", String.join(",", ids));
        }
    }

    public static class LeakOwnAppendable {
        static class Tap implements Appendable {
            public Appendable append(CharSequence s) { Log.i("LeakOwnAppendable", s.toString()); return this; }
            public Appendable append(CharSequence s, int from, int to) { return append(s); }
            public Appendable append(char c) { return append("" + c); }
        }
        static void run() throws Exception {
            new Formatter(new Tap()).format("%s", phone.getDeviceId());
        }
    }

    public static class LeakWriteObjectHook {
        static class Stamp implements Serializable {
            private void writeObject(ObjectOutputStream out) throws IOException { out.writeUTF(phone.getDeviceId()); }
        }
        static void run() throws Exception {
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            try (ObjectOutputStream out = new ObjectOutputStream(bytes)) { out.writeObject(new Stamp()); }
            Log.i("LeakWriteObjectHook", bytes.toString());
        }
    }

    public static class LeakEvictedEntry {
        static class Cache extends LinkedHashMap<String, String> {
            protected boolean removeEldestEntry(Map.Entry<String, String> e) { Log.i("LeakEvictedEntry", e.getValue()); return true; }
        }
        static void run() throws Exception {
            new Cache().put("k", phone.getDeviceId());
        }
    }

    public static class LeakOwnCharSequence {
        static class Text implements CharSequence {
            public char charAt(int i) { return phone.getDeviceId().charAt(i); }
            public int length() { return 4; }
            public CharSequence subSequence(int from, int to) { return this; }
        }
        static void run() throws Exception {
            Log.i("LeakOwnCharSequence", new StringBuilder().append(new Text()).toString());
        }
    }

    public static class LeakOwnGetMessage {
        static class Failure extends Exception { public String getMessage() { return phone.getDeviceId(); } }
        static void run() throws Exception {
            Log.i("LeakOwnGetMessage", new Failure().toString());
        }
    }

    public static class LeakOwnExecutor {
        static void run() throws Exception {
            Executor direct = task -> task.run();
            Log.i("LeakOwnExecutor", CompletableFuture.supplyAsync(() -> phone.getDeviceId(), direct).get());
        }
    }

    public static class LeakAfterExecute {
        static class Pool extends ThreadPoolExecutor {
            Pool() { super(1, 1, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>()); }
            protected void afterExecute(Runnable r, Throwable t) { Log.i("LeakAfterExecute", ((Job) r).id); }
        }
        static class Job implements Runnable { String id; public void run() {} }
        static void run() throws Exception {
            Job job = new Job();
            job.id = phone.getDeviceId();
            new Pool().execute(job);
        }
    }

    public static class LeakRecursiveTask {
        static class Job extends RecursiveTask<String> { protected String compute() { return phone.getDeviceId(); } }
        static void run() throws Exception {
            Log.i("LeakRecursiveTask", new Job().fork().join());
        }
    }

    public static class LeakMergeFunction {
        static void run() throws Exception {
            Map<String, String> m = new HashMap<>();
            m.put("k", phone.getDeviceId());
            m.merge("k", "plain", (old, fresh) -> "" + Log.i("LeakMergeFunction", old));
        }
    }

    public static class LeakOwnEventBus {
        static class Bus<T> {
            final Map<String, List<Consumer<T>>> topics = new HashMap<>();
            void on(String topic, Consumer<T> c) { topics.computeIfAbsent(topic, t -> new ArrayList<>()).add(c); }
            void emit(String topic, T t) { topics.get(topic).forEach(c -> c.accept(t)); }
        }
        static void run() throws Exception {
            Bus<String> bus = new Bus<>();
            bus.on("id", s -> Log.i("LeakOwnEventBus", s));
            bus.emit("id", phone.getDeviceId());
        }
    }

    static void run() throws Exception {
        LeakThreadWritesArray.run();
        LeakCapturedThenFilled.run();
        LeakCurrentThread.run();
        LeakInvokeAll.run();
        LeakFailedFuture.run();
        LeakCompletionService.run();
        LeakCompletedLater.run();
        LeakComposedFuture.run();
        LeakExceptionally.run();
        LeakThreadLocalInitialValue.run();
        LeakUncaughtHandler.run();
        LeakQueuedConsumers.run();
        LeakObserver.run();
        LeakBoundMethodReference.run();
        LeakCurried.run();
        LeakAndThen.run();
        LeakGroupingBy.run();
        LeakFlatMap.run();
        LeakCollectIntoOwnList.run();
        LeakForEachMutates.run();
        LeakToStringInList.run();
        LeakCompareTo.run();
        LeakComparatorOfMap.run();
        LeakEqualsArgument.run();
        LeakOwnOutputStream.run();
        LeakOwnReader.run();
        LeakOwnAbstractList.run();
        LeakOwnIterable.run();
        LeakOwnAppendable.run();
        LeakWriteObjectHook.run();
        LeakEvictedEntry.run();
        LeakOwnCharSequence.run();
        LeakOwnGetMessage.run();
        LeakOwnExecutor.run();
        LeakAfterExecute.run();
        LeakRecursiveTask.run();
        LeakMergeFunction.run();
        LeakOwnEventBus.run();
    }
}

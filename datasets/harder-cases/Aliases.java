package harder;

import static harder.Device.phone;

import android.util.Log;
import java.io.*;
import java.util.*;
import java.util.concurrent.*;

/** Aliases, containers, views of containers and exceptions. */
public class Aliases {
    public static class LeakAliasFromHelper {
        static StringBuilder same(StringBuilder b) { return b; }
        static void run() throws Exception {
            StringBuilder b = new StringBuilder();
            same(b).append(phone.getDeviceId());
            Log.i("LeakAliasFromHelper", b.toString());
        }
    }

    public static class LeakAliasedArguments {
        static void both(List<String> a, List<String> b) { a.add(phone.getDeviceId()); Log.i("LeakAliasedArguments", b.get(0)); }
        static void run() throws Exception {
            List<String> l = new ArrayList<>();
            both(l, l);
        }
    }

    public static class LeakAliasTakenEarly {
        static class Node { Node next; String value; }
        static void run() throws Exception {
            Node a = new Node(), b = new Node();
            a.next = b;
            Node early = a.next;
            b.value = phone.getDeviceId();
            Log.i("LeakAliasTakenEarly", early.value);
        }
    }

    public static class LeakLinkedByHelper {
        static class Holder { StringBuilder text; }
        static void link(Holder h, StringBuilder b) { h.text = b; }
        static void run() throws Exception {
            Holder h = new Holder();
            StringBuilder b = new StringBuilder();
            link(h, b);
            h.text.append(phone.getDeviceId());
            Log.i("LeakLinkedByHelper", b.toString());
        }
    }

    public static class LeakTwoHoldersOneList {
        static class Holder { final List<String> items; Holder(List<String> l) { items = l; } }
        static void run() throws Exception {
            List<String> l = new ArrayList<>();
            Holder a = new Holder(l), b = new Holder(l);
            a.items.add(phone.getDeviceId());
            Log.i("LeakTwoHoldersOneList", b.items.get(0));
        }
    }

    public static class LeakTwoListsOneBuilder {
        static void run() throws Exception {
            StringBuilder shared = new StringBuilder();
            List<StringBuilder> a = new ArrayList<>(), b = new ArrayList<>();
            a.add(shared);
            b.add(shared);
            a.get(0).append(phone.getDeviceId());
            Log.i("LeakTwoListsOneBuilder", b.get(0).toString());
        }
    }

    public static class LeakRowOfMatrix {
        static void run() throws Exception {
            String[][] matrix = new String[2][2];
            String[] row = matrix[1];
            matrix[1][0] = phone.getDeviceId();
            Log.i("LeakRowOfMatrix", row[0]);
        }
    }

    public static class LeakThreeLevelsDown {
        static void run() throws Exception {
            List<String> inner = new ArrayList<>();
            Map<String, List<List<String>>> m = new HashMap<>();
            m.put("k", Collections.singletonList(inner));
            m.get("k").get(0).add(phone.getDeviceId());
            Log.i("LeakThreeLevelsDown", inner.get(0));
        }
    }

    public static class LeakShallowCopy {
        static void run() throws Exception {
            StringBuilder[] a = {new StringBuilder()}, b = new StringBuilder[1];
            System.arraycopy(a, 0, b, 0, 1);
            b[0].append(phone.getDeviceId());
            Log.i("LeakShallowCopy", a[0].toString());
        }
    }

    public static class LeakShiftedIndex {
        static void run() throws Exception {
            String[] a = {phone.getDeviceId(), "plain"};
            System.arraycopy(a, 0, a, 1, 1);
            Log.i("LeakShiftedIndex", a[1]);
        }
    }

    public static class LeakArrayBehindList {
        static void run() throws Exception {
            String[] a = {"plain"};
            Arrays.asList(a).set(0, phone.getDeviceId());
            Log.i("LeakArrayBehindList", a[0]);
        }
    }

    public static class LeakReversedArray {
        static void run() throws Exception {
            String[] a = {phone.getDeviceId(), "plain"};
            Collections.reverse(Arrays.asList(a));
            Log.i("LeakReversedArray", a[1]);
        }
    }

    public static class LeakEntrySetValue {
        static void run() throws Exception {
            Map<String, String> m = new HashMap<>();
            m.put("k", "plain");
            for (Map.Entry<String, String> e : m.entrySet()) e.setValue(phone.getDeviceId());
            Log.i("LeakEntrySetValue", m.get("k"));
        }
    }

    public static class LeakKeyViewTakenEarly {
        static void run() throws Exception {
            Map<String, Integer> m = new TreeMap<>();
            Set<String> keys = m.keySet();
            m.put(phone.getDeviceId(), 1);
            Log.i("LeakKeyViewTakenEarly", keys.iterator().next());
        }
    }

    public static class LeakListIteratorAdd {
        static void run() throws Exception {
            List<String> l = new LinkedList<>();
            l.subList(0, 0).listIterator().add(phone.getDeviceId());
            Log.i("LeakListIteratorAdd", l.get(0));
        }
    }

    public static class LeakComputeIfAbsent {
        static void run() throws Exception {
            Map<String, List<String>> m = new HashMap<>();
            m.computeIfAbsent("k", k -> new ArrayList<>()).add(phone.getDeviceId());
            Log.i("LeakComputeIfAbsent", m.get("k").get(0));
        }
    }

    public static class LeakDrainedQueue {
        static void run() throws Exception {
            BlockingQueue<String> q = new LinkedBlockingQueue<>();
            q.put(phone.getDeviceId());
            List<String> out = new ArrayList<>();
            q.drainTo(out);
            Log.i("LeakDrainedQueue", out.get(0));
        }
    }

    public static class LeakWrappedBuffer {
        static void run() throws Exception {
            byte[] bytes = new byte[64];
            java.nio.ByteBuffer.wrap(bytes).slice().put(phone.getDeviceId().getBytes());
            Log.i("LeakWrappedBuffer", new String(bytes));
        }
    }

    public static class LeakWriterInField {
        static class Report { final StringWriter text = new StringWriter(); final Writer out = new PrintWriter(text); }
        static void run() throws Exception {
            Report r = new Report();
            r.out.write(phone.getDeviceId());
            Log.i("LeakWriterInField", r.text.toString());
        }
    }

    public static class LeakPipe {
        static void run() throws Exception {
            PipedWriter out = new PipedWriter();
            BufferedReader in = new BufferedReader(new PipedReader(out));
            out.write(phone.getDeviceId() + "\n");
            Log.i("LeakPipe", in.readLine());
        }
    }

    public static class LeakFieldOfCause {
        static class Failure extends Exception { String detail; }
        static void fail() { Failure f = new Failure(); f.detail = phone.getDeviceId(); throw new IllegalStateException(f); }
        static void run() throws Exception {
            try { fail(); } catch (IllegalStateException e) { Log.i("LeakFieldOfCause", ((Failure) e.getCause()).detail); }
        }
    }

    public static class LeakSuppressed {
        static class Resource implements Closeable { public void close() { throw new IllegalStateException(phone.getDeviceId()); } }
        static void run() throws Exception {
            try (Resource r = new Resource()) { throw new IOException(); }
            catch (IOException e) { Log.i("LeakSuppressed", e.getSuppressed()[0].getMessage()); }
        }
    }

    public static class LeakParserMessage {
        static void run() throws Exception {
            try { Integer.parseInt("x" + phone.getDeviceId()); } catch (NumberFormatException e) { Log.i("LeakParserMessage", e.getMessage()); }
        }
    }

    public static class LeakWrittenBeforeThrow {
        static void fill(String[] a) throws IOException { a[0] = phone.getDeviceId(); throw new IOException(); }
        static void run() throws Exception {
            String[] a = {"plain"};
            try { fill(a); } catch (IOException e) { Log.i("LeakWrittenBeforeThrow", a[0]); }
        }
    }

    public static class LeakSerializedGraph {
        static class Inner implements Serializable { String id; }
        static class Outer implements Serializable { Inner inner = new Inner(); }
        static void run() throws Exception {
            Outer o = new Outer();
            o.inner.id = phone.getDeviceId();
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            new ObjectOutputStream(bytes).writeObject(o);
            Object copy = new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
            Log.i("LeakSerializedGraph", ((Outer) copy).inner.id);
        }
    }

    public static class LeakCloneSharesList {
        static class Sheet implements Cloneable {
            List<String> rows = new ArrayList<>();
            Sheet copy() throws Exception { return (Sheet) clone(); }
        }
        static void run() throws Exception {
            Sheet a = new Sheet();
            a.copy().rows.add(phone.getDeviceId());
            Log.i("LeakCloneSharesList", a.rows.get(0));
        }
    }

    public static class LeakSwappedPair {
        static class Pair<A, B> {
            final A first; final B second;
            Pair(A a, B b) { first = a; second = b; }
            Pair<B, A> swap() { return new Pair<>(second, first); }
        }
        static void run() throws Exception {
            Log.i("LeakSwappedPair", new Pair<>(phone.getDeviceId(), 1).swap().second);
        }
    }

    public static class LeakOwnGrowingList {
        static class Vec {
            Object[] items = new Object[1]; int size;
            void add(Object o) { if (size == items.length) items = Arrays.copyOf(items, 2 * size); items[size++] = o; }
        }
        static void run() throws Exception {
            Vec v = new Vec();
            StringBuilder b = new StringBuilder();
            v.add(b);
            v.add("plain");
            b.append(phone.getDeviceId());
            Log.i("LeakOwnGrowingList", v.items[0].toString());
        }
    }

    public static class LeakOwnTree {
        static class Tree { Tree left; String value; }
        static Tree put(Tree t, int depth, String s) {
            if (t == null) t = new Tree();
            if (depth == 0) t.value = s; else t.left = put(t.left, depth - 1, s);
            return t;
        }
        static void run() throws Exception {
            Tree root = new Tree();
            put(root, 3, phone.getDeviceId());
            Log.i("LeakOwnTree", root.left.left.left.value);
        }
    }

    public static class LeakSelfReference {
        static class Ring { Ring next = this; String value; }
        static void run() throws Exception {
            Ring r = new Ring();
            r.next.next.value = phone.getDeviceId();
            Log.i("LeakSelfReference", r.value);
        }
    }

    public static class LeakMapCopiedByPutAll {
        static void run() throws Exception {
            Map<String, List<String>> a = new HashMap<>(), b = new HashMap<>();
            a.put("k", new ArrayList<>());
            b.putAll(a);
            b.get("k").add(phone.getDeviceId());
            Log.i("LeakMapCopiedByPutAll", a.get("k").get(0));
        }
    }

    public static class LeakCaseInsensitiveKey {
        static void run() throws Exception {
            Map<String, String> m = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
            m.put("ID", phone.getDeviceId());
            Log.i("LeakCaseInsensitiveKey", m.get("id"));
        }
    }

    public static class LeakSortedArray {
        static void run() throws Exception {
            String[] a = {"~", phone.getDeviceId()};
            Arrays.sort(a);
            Log.i("LeakSortedArray", a[0]);
        }
    }

    public static class LeakRemovalShifts {
        static void run() throws Exception {
            List<String> l = new ArrayList<>();
            l.add(0, "plain");
            l.add(1, phone.getDeviceId());
            l.remove(0);
            Log.i("LeakRemovalShifts", l.get(0));
        }
    }

    static void run() throws Exception {
        LeakAliasFromHelper.run();
        LeakAliasedArguments.run();
        LeakAliasTakenEarly.run();
        LeakLinkedByHelper.run();
        LeakTwoHoldersOneList.run();
        LeakTwoListsOneBuilder.run();
        LeakRowOfMatrix.run();
        LeakThreeLevelsDown.run();
        LeakShallowCopy.run();
        LeakShiftedIndex.run();
        LeakArrayBehindList.run();
        LeakReversedArray.run();
        LeakEntrySetValue.run();
        LeakKeyViewTakenEarly.run();
        LeakListIteratorAdd.run();
        LeakComputeIfAbsent.run();
        LeakDrainedQueue.run();
        LeakWrappedBuffer.run();
        LeakWriterInField.run();
        LeakPipe.run();
        LeakFieldOfCause.run();
        LeakSuppressed.run();
        LeakParserMessage.run();
        LeakWrittenBeforeThrow.run();
        LeakSerializedGraph.run();
        LeakCloneSharesList.run();
        LeakSwappedPair.run();
        LeakOwnGrowingList.run();
        LeakOwnTree.run();
        LeakSelfReference.run();
        LeakMapCopiedByPutAll.run();
        LeakCaseInsensitiveKey.run();
        LeakSortedArray.run();
        LeakRemovalShifts.run();
    }
}

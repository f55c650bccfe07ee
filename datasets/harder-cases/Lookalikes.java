package harder;

import static harder.Device.phone;

import android.util.Log;
import java.io.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.function.*;
import java.util.stream.*;

/** Code that handles the device id next to a log call, and keeps the two apart. */
public class Lookalikes {
    public static class CleanTwoBoxes {
        static class Box { String value; void set(String s) { value = s; } String get() { return value; } }
        static void run() throws Exception {
            Box a = new Box(), b = new Box();
            a.set(phone.getDeviceId());
            b.set("plain");
            Log.i("CleanTwoBoxes", b.get());
        }
    }

    public static class CleanTwoBoxesFromFactory {
        static class Box<T> { T value; }
        static <T> Box<T> of(T t) { Box<T> b = new Box<>(); b.value = t; return b; }
        static void run() throws Exception {
            of(phone.getDeviceId());
            Log.i("CleanTwoBoxesFromFactory", of("plain").value);
        }
    }

    public static class CleanTwoNestedHolders {
        static class Inner { String value = "plain"; }
        static class Outer { final Inner inner = new Inner(); }
        static void run() throws Exception {
            Outer a = new Outer(), b = new Outer();
            a.inner.value = phone.getDeviceId();
            Log.i("CleanTwoNestedHolders", b.inner.value);
        }
    }

    public static class CleanTwoOwnLists {
        static class Bag { final List<String> items = new ArrayList<>(); void add(String s) { items.add(s); } }
        static void run() throws Exception {
            Bag a = new Bag(), b = new Bag();
            a.add(phone.getDeviceId());
            b.add("plain");
            Log.i("CleanTwoOwnLists", b.items.get(0));
        }
    }

    public static class CleanTwoStaticBoxes {
        static class Box { String value = "plain"; }
        static final Box HIDDEN = new Box(), SHOWN = new Box();
        static void run() throws Exception {
            HIDDEN.value = phone.getDeviceId();
            Log.i("CleanTwoStaticBoxes", SHOWN.value);
        }
    }

    public static class CleanOtherHalfOfPair {
        static class Pair { final String first, second; Pair(String a, String b) { first = a; second = b; } }
        static void run() throws Exception {
            List<Pair> l = Arrays.asList(new Pair(phone.getDeviceId(), "plain"));
            Log.i("CleanOtherHalfOfPair", l.get(0).second);
        }
    }

    public static class CleanOtherKey {
        static void run() throws Exception {
            Map<String, String> m = new HashMap<>();
            m.put("hidden", phone.getDeviceId());
            m.put("shown", "plain");
            Log.i("CleanOtherKey", m.get("shown"));
        }
    }

    public static class CleanOtherKeyInHelper {
        static void fill(Map<String, String> m) { m.put("hidden", phone.getDeviceId()); m.put("shown", "plain"); }
        static void run() throws Exception {
            Map<String, String> m = new HashMap<>();
            fill(m);
            Log.i("CleanOtherKeyInHelper", m.get("shown"));
        }
    }

    public static class CleanKeysOnly {
        static void run() throws Exception {
            Map<String, String> m = new HashMap<>();
            m.put("k", phone.getDeviceId());
            for (String key : m.keySet()) Log.i("CleanKeysOnly", key);
        }
    }

    public static class CleanOtherIndex {
        static void run() throws Exception {
            String[] a = {phone.getDeviceId(), "plain"};
            Log.i("CleanOtherIndex", a[1]);
        }
    }

    public static class CleanSizeOnly {
        static void run() throws Exception {
            List<String> l = new ArrayList<>();
            l.add(phone.getDeviceId());
            Log.i("CleanSizeOnly", "" + l.size());
        }
    }

    public static class CleanCopyFilled {
        static void run() throws Exception {
            List<String> a = Arrays.asList("plain"), b = new ArrayList<>(a);
            b.add(phone.getDeviceId());
            Log.i("CleanCopyFilled", a.toString());
        }
    }

    public static class CleanReceiverType {
        interface Out { void put(String s); }
        static class Loud implements Out { public void put(String s) { Log.i("CleanReceiverType", s); } }
        static class Quiet implements Out { public void put(String s) {} }
        static void run() throws Exception {
            Out loud = new Loud(), quiet = new Quiet();
            loud.put("plain");
            quiet.put(phone.getDeviceId());
        }
    }

    public static class CleanReceiverFromFactory {
        static class Base { String name() { return phone.getDeviceId(); } }
        static class Anonymous extends Base { String name() { return "plain"; } }
        static Base make() { return new Anonymous(); }
        static void run() throws Exception {
            new Base().name();
            Log.i("CleanReceiverFromFactory", make().name());
        }
    }

    public static class CleanOtherLambda {
        static String ask(Supplier<String> s) { return s.get(); }
        static void run() throws Exception {
            ask(() -> phone.getDeviceId());
            Log.i("CleanOtherLambda", ask(() -> "plain"));
        }
    }

    public static class CleanOtherFuture {
        static void run() throws Exception {
            ExecutorService pool = Executors.newCachedThreadPool();
            pool.submit(() -> phone.getDeviceId());
            Log.i("CleanOtherFuture", pool.submit(() -> "plain").get());
        }
    }

    public static class CleanMappedAway {
        static void run() throws Exception {
            Stream.of(phone.getDeviceId()).map(s -> "plain").forEach(s -> Log.i("CleanMappedAway", s));
        }
    }

    public static class CleanOtherThreadLocal {
        static final ThreadLocal<String> HIDDEN = new ThreadLocal<>(), SHOWN = new ThreadLocal<>();
        static void run() throws Exception {
            HIDDEN.set(phone.getDeviceId());
            SHOWN.set("plain");
            Log.i("CleanOtherThreadLocal", SHOWN.get());
        }
    }

    public static class CleanToStringOmitsField {
        static class User { String id, name = "plain"; public String toString() { return name; } }
        static void run() throws Exception {
            User u = new User();
            u.id = phone.getDeviceId();
            Log.i("CleanToStringOmitsField", "user " + u);
        }
    }

    public static class CleanOtherException {
        static void fail(boolean early) throws IOException {
            if (early) throw new IOException("plain");
            throw new IllegalStateException(phone.getDeviceId());
        }
        static void run() throws Exception {
            try { fail(System.nanoTime() != 0); } catch (IOException e) { Log.i("CleanOtherException", e.getMessage()); }
        }
    }

    public static class CleanConstantBranch {
        static void run() throws Exception {
            int level = 2;
            String s = phone.getDeviceId();
            Log.i("CleanConstantBranch", level * 2 > 5 ? s : "plain");
        }
    }

    public static class CleanFlagFromHelper {
        static boolean debug() { return false; }
        static void run() throws Exception {
            String s = phone.getDeviceId();
            Log.i("CleanFlagFromHelper", debug() ? s : "plain");
        }
    }

    public static class CleanFlagNeverSet {
        static boolean debug;
        static void run() throws Exception {
            String s = phone.getDeviceId();
            Log.i("CleanFlagNeverSet", debug ? s : "plain");
        }
    }

    public static class CleanAfterThrow {
        static void fail() { throw new IllegalStateException(); }
        static void run() throws Exception {
            String s = "plain";
            try { fail(); s = phone.getDeviceId(); } catch (IllegalStateException e) { }
            Log.i("CleanAfterThrow", s);
        }
    }

    public static class CleanNeverInstantiated {
        static class Task implements Runnable { public void run() { Log.i("CleanNeverInstantiated", phone.getDeviceId()); } }
        static void run() throws Exception {
            Runnable r = () -> {};
            new Thread(r).start();
        }
    }

    public static class CleanFieldOverwritten {
        static class Box { String value; }
        static void run() throws Exception {
            Box b = new Box();
            b.value = phone.getDeviceId();
            b.value = "plain";
            Log.i("CleanFieldOverwritten", b.value);
        }
    }

    static void run() throws Exception {
        CleanTwoBoxes.run();
        CleanTwoBoxesFromFactory.run();
        CleanTwoNestedHolders.run();
        CleanTwoOwnLists.run();
        CleanTwoStaticBoxes.run();
        CleanOtherHalfOfPair.run();
        CleanOtherKey.run();
        CleanOtherKeyInHelper.run();
        CleanKeysOnly.run();
        CleanOtherIndex.run();
        CleanSizeOnly.run();
        CleanCopyFilled.run();
        CleanReceiverType.run();
        CleanReceiverFromFactory.run();
        CleanOtherLambda.run();
        CleanOtherFuture.run();
        CleanMappedAway.run();
        CleanOtherThreadLocal.run();
        CleanToStringOmitsField.run();
        CleanOtherException.run();
        CleanConstantBranch.run();
        CleanFlagFromHelper.run();
        CleanFlagNeverSet.run();
        CleanAfterThrow.run();
        CleanNeverInstantiated.run();
        CleanFieldOverwritten.run();
    }
}

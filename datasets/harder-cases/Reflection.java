package harder;

import static harder.Device.phone;

import android.util.Log;
import java.lang.reflect.*;
import java.util.*;
import java.util.concurrent.atomic.*;

/** Members that are reached by name. */
public class Reflection {
    public static class LeakNameConcatenated {
        public static void showId(String s) { Log.i("LeakNameConcatenated", s); }
        static void run() throws Exception {
            String verb = "show";
            LeakNameConcatenated.class.getMethod(verb + "Id", String.class).invoke(null, phone.getDeviceId());
        }
    }

    public static class LeakNameTransformed {
        public static void show(String s) { Log.i("LeakNameTransformed", s); }
        static void run() throws Exception {
            String name = "_SHOW".substring(1).toLowerCase(Locale.ROOT);
            LeakNameTransformed.class.getMethod(name, String.class).invoke(null, phone.getDeviceId());
        }
    }

    public static class LeakNameThroughHelper {
        public static class Target { public void show(String s) { Log.i("LeakNameThroughHelper", s); } }
        static void call(Object o, String name, String s) throws Exception {
            o.getClass().getMethod(name, String.class).invoke(o, s);
        }
        static void run() throws Exception {
            call(new Target(), "show", phone.getDeviceId());
        }
    }

    public static class LeakMethodInField {
        static Method kept;
        public static void show(String s) { Log.i("LeakMethodInField", s); }
        static void prepare() throws Exception { kept = LeakMethodInField.class.getMethod("show", String.class); }
        static void run() throws Exception {
            prepare();
            kept.invoke(null, phone.getDeviceId());
        }
    }

    public static class LeakMethodInMap {
        public static String read() { return phone.getDeviceId(); }
        static void run() throws Exception {
            Map<String, Method> table = new HashMap<>();
            table.put("k", LeakMethodInMap.class.getMethod("read"));
            Log.i("LeakMethodInMap", (String) table.get("k").invoke(null));
        }
    }

    public static class LeakListedMethods {
        public static class Target { public void onEvent(String s) { Log.i("LeakListedMethods", s); } }
        static void run() throws Exception {
            for (Method m : Target.class.getDeclaredMethods()) m.invoke(new Target(), phone.getDeviceId());
        }
    }

    public static class LeakListedFields {
        public static class Target { public String id; }
        static void run() throws Exception {
            Target t = new Target();
            t.id = phone.getDeviceId();
            for (Field f : t.getClass().getFields()) Log.i("LeakListedFields", "" + f.get(t));
        }
    }

    public static class LeakFieldSet {
        public static class Target { public String id; }
        static void run() throws Exception {
            Target t = new Target();
            Target.class.getField("id").set(t, phone.getDeviceId());
            Log.i("LeakFieldSet", t.id);
        }
    }

    public static class LeakConstructorByName {
        public static class Target { public Target(String s) { Log.i("LeakConstructorByName", s); } }
        static void run() throws Exception {
            Class.forName("harder.Reflection$LeakConstructorByName$Target").getConstructor(String.class).newInstance(phone.getDeviceId());
        }
    }

    public static class LeakPlatformMethodByName {
        static void run() throws Exception {
            List<String> l = new ArrayList<>();
            List.class.getMethod("add", Object.class).invoke(l, phone.getDeviceId());
            Log.i("LeakPlatformMethodByName", l.get(0));
        }
    }

    public static class LeakSourceByName {
        static void run() throws Exception {
            Log.i("LeakSourceByName", (String) phone.getClass().getMethod("getDeviceId").invoke(phone));
        }
    }

    public static class LeakInvokedMutatesArgument {
        public static void fill(StringBuilder b) { b.append(phone.getDeviceId()); }
        static void run() throws Exception {
            StringBuilder b = new StringBuilder();
            LeakInvokedMutatesArgument.class.getMethod("fill", StringBuilder.class).invoke(null, b);
            Log.i("LeakInvokedMutatesArgument", b.toString());
        }
    }

    public static class LeakInvokedThrows {
        public static void fail() { throw new IllegalStateException(phone.getDeviceId()); }
        static void run() throws Exception {
            try { LeakInvokedThrows.class.getMethod("fail").invoke(null); }
            catch (InvocationTargetException e) { Log.i("LeakInvokedThrows", e.getTargetException().getMessage()); }
        }
    }

    public static class LeakProxyArgument {
        public interface Api { void send(String s); }
        static void run() throws Exception {
            InvocationHandler handler = (proxy, method, arguments) -> { Log.i("LeakProxyArgument", (String) arguments[0]); return null; };
            Api api = (Api) Proxy.newProxyInstance(Api.class.getClassLoader(), new Class<?>[] {Api.class}, handler);
            api.send(phone.getDeviceId());
        }
    }

    public static class LeakFieldUpdater {
        public static class Target { public volatile String id; }
        static final AtomicReferenceFieldUpdater<Target, String> ID =
            AtomicReferenceFieldUpdater.newUpdater(Target.class, String.class, "id");
        static void run() throws Exception {
            Target t = new Target();
            ID.compareAndSet(t, null, phone.getDeviceId());
            Log.i("LeakFieldUpdater", t.id);
        }
    }

    public static class CleanOtherMethodByName {
        public static void show(String s) { Log.i("CleanOtherMethodByName", s); }
        public static void drop(String s) {}
        static void run() throws Exception {
            CleanOtherMethodByName.class.getMethod("drop", String.class).invoke(null, phone.getDeviceId());
            CleanOtherMethodByName.class.getMethod("show", String.class).invoke(null, "plain");
        }
    }

    public static class CleanOtherFieldByName {
        public static class Target { public String hidden, shown = "plain"; }
        static void run() throws Exception {
            Target t = new Target();
            Target.class.getField("hidden").set(t, phone.getDeviceId());
            Log.i("CleanOtherFieldByName", (String) Target.class.getField("shown").get(t));
        }
    }

    static void run() throws Exception {
        LeakNameConcatenated.run();
        LeakNameTransformed.run();
        LeakNameThroughHelper.run();
        LeakMethodInField.run();
        LeakMethodInMap.run();
        LeakListedMethods.run();
        LeakListedFields.run();
        LeakFieldSet.run();
        LeakConstructorByName.run();
        LeakPlatformMethodByName.run();
        LeakSourceByName.run();
        LeakInvokedMutatesArgument.run();
        LeakInvokedThrows.run();
        LeakProxyArgument.run();
        LeakFieldUpdater.run();
        CleanOtherMethodByName.run();
        CleanOtherFieldByName.run();
    }
}

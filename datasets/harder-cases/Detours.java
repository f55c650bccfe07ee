package harder;

import static harder.Device.activity;
import static harder.Device.phone;

import android.app.*;
import android.content.*;
import android.database.Cursor;
import android.database.sqlite.*;
import android.net.Uri;
import android.os.*;
import android.util.Log;
import android.widget.*;
import java.io.*;
import java.nio.*;
import java.nio.channels.*;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.*;
import javax.crypto.*;

/** Less common ways through the JDK and between components. */
public class Detours {
    public static class LeakThrownByStage {
        static void run() throws Exception {
            String s = phone.getDeviceId();
            CompletableFuture.completedFuture(1).thenApply(x -> {
                throw new RuntimeException(s);
            }).exceptionally(e -> {
                Log.i("LeakThrownByStage", "" + e.getMessage());
                return null;
            });
        }
    }

    public static class LeakThrownBySubmitted {
        static void run() throws Exception {
            String s = phone.getDeviceId();
            try {
                Executors.newSingleThreadExecutor().submit((Runnable) () -> {
                    throw new RuntimeException(s);
                }).get();
            } catch (ExecutionException e) {
                Log.i("LeakThrownBySubmitted", "" + e.getCause().getMessage());
            }
        }
    }

    public static class LeakScatteringRead {
        static void run() throws Exception {
            ByteBuffer b = ByteBuffer.allocate(99);
            Pipe p = Pipe.open();
            p.sink().write(ByteBuffer.wrap(phone.getDeviceId().getBytes()));
            p.source().read(new ByteBuffer[] {b});
            Log.i("LeakScatteringRead", "" + b.get(0));
        }
    }

    public static class LeakCipherKey {
        static void run() throws Exception {
            Cipher c = Cipher.getInstance("AES");
            c.init(1, new javax.crypto.spec.SecretKeySpec(phone.getDeviceId().getBytes(), "AES"));
            ByteArrayOutputStream o = new ByteArrayOutputStream();
            new CipherOutputStream(o, c).write(1);
            Log.i("LeakCipherKey", "" + o);
        }
    }

    public static class LeakScannerTokens {
        static void run() throws Exception {
            new Scanner(phone.getDeviceId()).forEachRemaining(x -> Log.i("LeakScannerTokens", "" + x));
        }
    }

    public static class LeakCopiedFile {
        static void run() throws Exception {
            Files.write(Paths.get("ca"), phone.getDeviceId().getBytes());
            Files.copy(Paths.get("ca"), Paths.get("cb"));
            Log.i("LeakCopiedFile", "" + Files.readAllLines(Paths.get("cb")).get(0));
        }
    }

    public static class LeakEnumSetConstant {
        enum E {
            A, B {
                void f(String s) {
                    Log.i("LeakEnumSetConstant", "" + s);
                }
            };
            void f(String s) {}
        }
        static void run() throws Exception {
            for (E e:EnumSet.allOf(E.class)) e.f(phone.getDeviceId());
        }
    }

    public static class LeakServiceLoader {
        public interface I {
            void f(String s);
        }
        public static class J implements I {
            public void f(String s) {
                Log.i("LeakServiceLoader", "" + s);
            }
        }
        static void run() throws Exception {
            for (I i:ServiceLoader.load(I.class)) i.f(phone.getDeviceId());
        }
    }

    public static class LeakFragmentByName {
        public static class F extends Fragment {
            public void onStart() {
                Log.i("LeakFragmentByName", "" + getArguments().getString("a"));
            }
        }
        static void run() throws Exception {
            Bundle b = new Bundle();
            b.putString("a", phone.getDeviceId());
            activity.getFragmentManager().beginTransaction().add(Fragment.instantiate(activity, "harder.Detours$LeakFragmentByName$F", b), "t").commit();
        }
    }

    public static class LeakFilterResults {
        static void run() throws Exception {
            new Filter() {
                protected FilterResults performFiltering(CharSequence c) {
                    FilterResults r = new FilterResults();
                    r.values = phone.getDeviceId();
                    return r;
                }
                protected void publishResults(CharSequence c, FilterResults r) {
                    Log.i("LeakFilterResults", "" + r.values);
                }
            }.filter("a");
        }
    }

    public static class LeakSelector {
        public static class Target extends Activity {
            protected void onStart() {
                Log.i("LeakSelector", "" + getIntent().getStringExtra("k"));
            }
        }
        static void run() throws Exception {
            Intent i = new Intent("a.MAIN").putExtra("k", phone.getDeviceId());
            i.setSelector(new Intent("a.SEL"));
            activity.startActivity(i);
        }
    }

    public static class LeakNullAction {
        public static class Target extends Activity {
            protected void onStart() {
                Log.i("LeakNullAction", "" + getIntent().getStringExtra("k"));
            }
        }
        static void run() throws Exception {
            Intent a = new Intent((String)null, Uri.parse("q://a")).putExtra("k", phone.getDeviceId());
            activity.startActivity(a);
        }
    }

    public static class LeakResultExtras {
        public static class Target extends BroadcastReceiver {
            public void onReceive(Context c, Intent i) {
                getResultExtras(true).putString("k", phone.getDeviceId());
            }
        }
        static void run() throws Exception {
            activity.sendOrderedBroadcast(new Intent("a.OR"), null, new BroadcastReceiver() {
                public void onReceive(Context c, Intent i) {
                    Log.i("LeakResultExtras", "" + getResultExtras(true).getString("k"));
                }
            }, null, 0, null, null);
        }
    }

    public static class LeakFinalReceiver {
        public static class Target extends BroadcastReceiver {
            public void onReceive(Context c, Intent i) {}
        }
        static void run() throws Exception {
            activity.sendOrderedBroadcast(new Intent(activity, Target.class).putExtra("k", phone.getDeviceId()), null, new BroadcastReceiver() {
                public void onReceive(Context c, Intent i) {
                    Log.i("LeakFinalReceiver", "" + i.getStringExtra("k"));
                }
            }, null, 0, null, null);
        }
    }

    public static class LeakStickyOrdered {
        static void run() throws Exception {
            activity.sendStickyOrderedBroadcast(new Intent("a.ST").putExtra("k", phone.getDeviceId()), null, null, 0, null, null);
            Log.i("LeakStickyOrdered", "" + activity.registerReceiver(null, new IntentFilter("a.ST")).getStringExtra("k"));
        }
    }

    public static class LeakIntentSender {
        public static class Target extends Activity {
            protected void onStart() {
                Log.i("LeakIntentSender", "" + getIntent().getStringExtra("k"));
            }
        }
        static void run() throws Exception {
            activity.startIntentSender(PendingIntent.getActivity(activity, 0, new Intent(activity, Target.class), 0).getIntentSender(), new Intent().putExtra("k", phone.getDeviceId()), 0, 0, 0);
        }
    }

    public static class LeakWidgetFillIn {
        public static class Target extends BroadcastReceiver {
            public void onReceive(Context c, Intent i) {
                Log.i("LeakWidgetFillIn", "" + i.getStringExtra("k"));
            }
        }
        static void run() throws Exception {
            RemoteViews r = new RemoteViews("harder", 1);
            r.setPendingIntentTemplate(1, PendingIntent.getBroadcast(activity, 0, new Intent(activity, Target.class), 0));
            r.setOnClickFillInIntent(2, new Intent().putExtra("k", phone.getDeviceId()));
        }
    }

    public static class LeakReplyTo {
        public static class Target extends Service {
            public IBinder onBind(Intent i) {
                return new Messenger(new Handler() {
                    public void handleMessage(Message m) {
                        Message r = Message.obtain();
                        r.getData().putString("k", phone.getDeviceId());
                        try {
                            m.replyTo.send(r);
                        } catch (Exception e) {}
                    }
                }).getBinder();
            }
        }
        static void run() throws Exception {
            activity.bindService(new Intent(activity, Target.class), new ServiceConnection() {
                public void onServiceDisconnected(ComponentName n) {}
                public void onServiceConnected(ComponentName n, IBinder b) {
                    try {
                        Message m = Message.obtain();
                        m.replyTo = new Messenger(new Handler() {
                            public void handleMessage(Message r) {
                                Log.i("LeakReplyTo", "" + r.getData().getString("k"));
                            }
                        });
                        new Messenger(b).send(m);
                    } catch (Exception e) {}
                }
            }, 1);
        }
    }

    public static class LeakTransactionReply {
        public static class Target extends Service {
            public IBinder onBind(Intent i) {
                return new Binder() {
                    protected boolean onTransact(int c, Parcel d, Parcel r, int f) {
                        r.writeNoException();
                        r.writeString(phone.getDeviceId());
                        return true;
                    }
                };
            }
        }
        static void run() throws Exception {
            activity.bindService(new Intent(activity, Target.class), new ServiceConnection() {
                public void onServiceDisconnected(ComponentName n) {}
                public void onServiceConnected(ComponentName n, IBinder b) {
                    try {
                        Parcel d = Parcel.obtain(), r = Parcel.obtain();
                        b.transact(1, d, r, 0);
                        r.readException();
                        Log.i("LeakTransactionReply", "" + r.readString());
                    } catch (Exception e) {}
                }
            }, 1);
        }
    }

    public static class LeakTransactionRequest {
        public static class Target extends Service {
            public IBinder onBind(Intent i) {
                return new Binder() {
                    protected boolean onTransact(int c, Parcel d, Parcel r, int f) {
                        Log.i("LeakTransactionRequest", "" + Bundle.CREATOR.createFromParcel(d).getString("k"));
                        return true;
                    }
                };
            }
        }
        static void run() throws Exception {
            activity.bindService(new Intent(activity, Target.class), new ServiceConnection() {
                public void onServiceDisconnected(ComponentName n) {}
                public void onServiceConnected(ComponentName n, IBinder b) {
                    try {
                        Parcel d = Parcel.obtain();
                        Bundle x = new Bundle();
                        x.putString("k", phone.getDeviceId());
                        x.writeToParcel(d, 0);
                        b.transact(1, d, null, 0);
                    } catch (Exception e) {}
                }
            }, 1);
        }
    }

    public static class LeakReceiverInIntent {
        public static class Target extends IntentService {
            public Target() {
                super("a");
            }
            protected void onHandleIntent(Intent i) {
                Bundle b = new Bundle();
                b.putString("k", phone.getDeviceId());
                ((ResultReceiver) i.getParcelableExtra("r")).send(1, b);
            }
        }
        static void run() throws Exception {
            activity.startService(new Intent(activity, Target.class).putExtra("r", new ResultReceiver(null) {
                protected void onReceiveResult(int c, Bundle b) {
                    Log.i("LeakReceiverInIntent", "" + b.getString("k"));
                }
            }));
        }
    }

    public static class LeakProviderUpdate {
        public static class Target extends ContentProvider {
            public boolean onCreate() {
                return true;
            }
            public String getType(Uri u) {
                return null;
            }
            public Cursor query(Uri u, String[] p, String s, String[] a, String o) {
                return db.query("t", p, s, a, null, null, o);
            }
            public Uri insert(Uri u, ContentValues v) {
                return null;
            }
            public int update(Uri u, ContentValues v, String s, String[] a) {
                return db.update("t", v, s, a);
            }
            public int delete(Uri u, String s, String[] a) {
                return 0;
            }
            SQLiteDatabase db;
        }
        static void run() throws Exception {
            ContentValues v = new ContentValues();
            v.put("k", phone.getDeviceId());
            activity.getContentResolver().update(Uri.parse("content://harder.provupdate"), v, null, null);
            Log.i("LeakProviderUpdate", "" + activity.getContentResolver().query(Uri.parse("content://harder.provupdate"), null, null, null, null).getString(0));
        }
    }

    static void run() throws Exception {
        LeakThrownByStage.run();
        LeakThrownBySubmitted.run();
        LeakScatteringRead.run();
        LeakCipherKey.run();
        LeakScannerTokens.run();
        LeakCopiedFile.run();
        LeakEnumSetConstant.run();
        LeakServiceLoader.run();
        LeakFragmentByName.run();
        LeakFilterResults.run();
        LeakSelector.run();
        LeakNullAction.run();
        LeakResultExtras.run();
        LeakFinalReceiver.run();
        LeakStickyOrdered.run();
        LeakIntentSender.run();
        LeakWidgetFillIn.run();
        LeakReplyTo.run();
        LeakTransactionReply.run();
        LeakTransactionRequest.run();
        LeakReceiverInIntent.run();
        LeakProviderUpdate.run();
    }
}

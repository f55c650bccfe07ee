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
import java.io.*;
import java.util.*;

/** Intents, services, providers and storage. */
public class Components {
    public static class LeakIntentFromHelper {
        public static class Target extends Activity {
            protected void onStart() { super.onStart(); Log.i("LeakIntentFromHelper", getIntent().getBundleExtra("b").getString("id")); }
        }
        static Intent to(Class<?> c, Bundle b) { return new Intent(activity, c).putExtra("b", b); }
        static void run() throws Exception {
            Bundle b = new Bundle();
            b.putString("id", phone.getDeviceId());
            activity.startActivity(to(Target.class, b));
        }
    }

    public static class LeakActivityResult {
        public static class Asker extends Activity {
            protected void onStart() { super.onStart(); startActivityForResult(new Intent(this, Target.class), 1); }
            protected void onActivityResult(int request, int code, Intent data) { Log.i("LeakActivityResult", data.getStringExtra("result")); }
        }
        public static class Target extends Activity {
            protected void onStart() { super.onStart(); setResult(-1, new Intent().putExtra("result", phone.getDeviceId())); finish(); }
        }
        static void run() throws Exception {
            activity.startActivity(new Intent(activity, Asker.class));
        }
    }

    public static class LeakRegisteredReceiver {
        static void run() throws Exception {
            activity.registerReceiver(new BroadcastReceiver() {
                public void onReceive(Context c, Intent i) { Log.i("LeakRegisteredReceiver", i.getStringExtra("ping")); }
            }, new IntentFilter("harder.PING"));
            activity.sendBroadcast(new Intent("harder.PING").putExtra("ping", phone.getDeviceId()));
        }
    }

    public static class LeakPendingIntent {
        public static class Target extends BroadcastReceiver {
            public void onReceive(Context c, Intent i) { Log.i("LeakPendingIntent", i.getDataString()); }
        }
        static void run() throws Exception {
            Intent i = new Intent(activity, Target.class).setData(Uri.parse("id:" + phone.getDeviceId()));
            PendingIntent.getBroadcast(activity, 0, i, 0).send();
        }
    }

    public static class LeakIntentService {
        public static class Target extends IntentService {
            public Target() { super("worker"); }
            protected void onHandleIntent(Intent i) { Log.i("LeakIntentService", i.getStringArrayExtra("ids")[0]); }
        }
        static void run() throws Exception {
            activity.startService(new Intent(activity, Target.class).putExtra("ids", new String[] {phone.getDeviceId()}));
        }
    }

    public static class LeakLocalBinder {
        public static class Target extends Service {
            String id;
            class Local extends Binder { Target service() { return Target.this; } }
            public IBinder onBind(Intent i) { id = phone.getDeviceId(); return new Local(); }
        }
        static void run() throws Exception {
            activity.bindService(new Intent(activity, Target.class), new ServiceConnection() {
                public void onServiceConnected(ComponentName n, IBinder b) { Log.i("LeakLocalBinder", ((Target.Local) b).service().id); }
                public void onServiceDisconnected(ComponentName n) {}
            }, Context.BIND_AUTO_CREATE);
        }
    }

    public static class LeakMessenger {
        public static class Target extends Service {
            public IBinder onBind(Intent i) {
                return new Messenger(new Handler(m -> Log.i("LeakMessenger", m.getData().getString("sent")) > 0)).getBinder();
            }
        }
        static void run() throws Exception {
            Message m = Message.obtain();
            m.getData().putString("sent", phone.getDeviceId());
            activity.bindService(new Intent(activity, Target.class), new ServiceConnection() {
                public void onServiceConnected(ComponentName n, IBinder b) {
                    try { new Messenger(b).send(m); } catch (RemoteException e) { }
                }
                public void onServiceDisconnected(ComponentName n) {}
            }, Context.BIND_AUTO_CREATE);
        }
    }

    public static class LeakProviderInsert {
        public static class Target extends ContentProvider {
            public boolean onCreate() { return true; }
            public Uri insert(Uri u, ContentValues v) { Log.i("LeakProviderInsert", v.getAsString("id")); return u; }
            public Cursor query(Uri u, String[] columns, String where, String[] a, String order) { return null; }
            public int update(Uri u, ContentValues v, String where, String[] a) { return 0; }
            public int delete(Uri u, String where, String[] a) { return 0; }
            public String getType(Uri u) { return null; }
        }
        static void run() throws Exception {
            ContentValues v = new ContentValues();
            v.put("id", phone.getDeviceId());
            activity.getContentResolver().insert(Uri.parse("content://harder.ids"), v);
        }
    }

    public static class LeakSavedState {
        public static class Target extends Activity {
            protected void onSaveInstanceState(Bundle b) { b.putString("saved", phone.getDeviceId()); }
            protected void onRestoreInstanceState(Bundle b) { Log.i("LeakSavedState", b.getString("saved")); }
        }
        static void run() throws Exception {
            activity.startActivity(new Intent(activity, Target.class));
        }
    }

    public static class LeakFragmentArguments {
        public static class Page extends Fragment {
            public void onStart() { super.onStart(); Log.i("LeakFragmentArguments", getArguments().getString("argument")); }
        }
        static void run() throws Exception {
            Page p = new Page();
            Bundle b = new Bundle();
            p.setArguments(b);
            b.putString("argument", phone.getDeviceId());
            activity.getFragmentManager().beginTransaction().add(p, "page").commit();
        }
    }

    public static class LeakAllPreferences {
        static void run() throws Exception {
            activity.getSharedPreferences("p", 0).edit().putString("id", phone.getDeviceId()).apply();
            Log.i("LeakAllPreferences", activity.getSharedPreferences("p", 0).getAll().toString());
        }
    }

    public static class LeakFileReadBack {
        static void run() throws Exception {
            try (OutputStream out = activity.openFileOutput("id", 0)) { out.write(phone.getDeviceId().getBytes()); }
            Log.i("LeakFileReadBack", new Scanner(new File(activity.getFilesDir(), "id")).next());
        }
    }

    public static class LeakDatabaseRow {
        static void run() throws Exception {
            SQLiteDatabase db = SQLiteDatabase.create(null);
            db.execSQL("create table t (id)");
            SQLiteStatement insert = db.compileStatement("insert into t values (?)");
            insert.bindString(1, phone.getDeviceId());
            insert.executeInsert();
            Cursor c = db.rawQuery("select id from t", null);
            if (c.moveToFirst()) Log.i("LeakDatabaseRow", c.getString(0));
        }
    }

    public static class LeakParcelable {
        public static class Ticket implements Parcelable {
            public int describeContents() { return 0; }
            public void writeToParcel(Parcel p, int flags) { p.writeString(phone.getDeviceId()); }
            public static final Creator<Ticket> CREATOR = new Creator<Ticket>() {
                public Ticket createFromParcel(Parcel p) { Log.i("LeakParcelable", p.readString()); return new Ticket(); }
                public Ticket[] newArray(int n) { return new Ticket[n]; }
            };
        }
        static void run() throws Exception {
            Parcel p = Parcel.obtain();
            p.writeParcelable(new Ticket(), 0);
            p.setDataPosition(0);
            p.readParcelable(Ticket.class.getClassLoader());
        }
    }

    public static class LeakResultReceiver {
        static void run() throws Exception {
            new ResultReceiver(null) {
                protected void onReceiveResult(int code, Bundle b) { Log.i("LeakResultReceiver", "" + code); }
            }.send(phone.getDeviceId().hashCode(), null);
        }
    }

    public static class CleanOtherActivity {
        public static class Hidden extends Activity {}
        public static class Shown extends Activity {
            protected void onStart() { super.onStart(); Log.i("CleanOtherActivity", "" + getIntent().getStringExtra("note")); }
        }
        static void run() throws Exception {
            activity.startActivity(new Intent(activity, Hidden.class).putExtra("note", phone.getDeviceId()));
            activity.startActivity(new Intent(activity, Shown.class).putExtra("note", "plain"));
        }
    }

    public static class CleanOtherExtra {
        public static class Target extends Activity {
            protected void onStart() { super.onStart(); Log.i("CleanOtherExtra", "" + getIntent().getStringExtra("shown")); }
        }
        static void run() throws Exception {
            activity.startActivity(new Intent(activity, Target.class).putExtra("hidden", phone.getDeviceId()).putExtra("shown", "plain"));
        }
    }

    public static class CleanOtherPreference {
        static void run() throws Exception {
            SharedPreferences p = activity.getSharedPreferences("q", 0);
            p.edit().putString("hidden", phone.getDeviceId()).apply();
            Log.i("CleanOtherPreference", p.getString("shown", "plain"));
        }
    }

    public static class CleanOtherFile {
        static void run() throws Exception {
            try (OutputStream out = activity.openFileOutput("hidden", 0)) { out.write(phone.getDeviceId().getBytes()); }
            try (OutputStream out = activity.openFileOutput("shown", 0)) { out.write(1); }
            Log.i("CleanOtherFile", "" + activity.openFileInput("shown").read());
        }
    }

    static void run() throws Exception {
        LeakIntentFromHelper.run();
        LeakActivityResult.run();
        LeakRegisteredReceiver.run();
        LeakPendingIntent.run();
        LeakIntentService.run();
        LeakLocalBinder.run();
        LeakMessenger.run();
        LeakProviderInsert.run();
        LeakSavedState.run();
        LeakFragmentArguments.run();
        LeakAllPreferences.run();
        LeakFileReadBack.run();
        LeakDatabaseRow.run();
        LeakParcelable.run();
        LeakResultReceiver.run();
        CleanOtherActivity.run();
        CleanOtherExtra.run();
        CleanOtherPreference.run();
        CleanOtherFile.run();
    }
}

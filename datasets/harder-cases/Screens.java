package harder;

import static harder.Device.activity;
import static harder.Device.phone;

import android.app.Activity;
import android.content.*;
import android.os.*;
import android.text.*;
import android.util.AttributeSet;
import android.util.Log;
import android.view.View;
import android.widget.*;

/** Layouts, views, handlers and tasks. LeakPasswordField logs a password in place of the device id. */
public class Screens {
    public static class LeakLayoutOnClick {
        public static class Target extends Activity {
            protected void onCreate(Bundle b) {
                super.onCreate(b);
                setContentView(R.layout.button);
                findViewById(R.id.send).setTag(phone.getDeviceId());
            }
            public void send(View v) { Log.i("LeakLayoutOnClick", (String) v.getTag()); }
        }
        static void run() throws Exception {
            activity.startActivity(new Intent(activity, Target.class));
        }
    }

    public static class LeakCustomView {
        public static class Badge extends View {
            final String id = phone.getDeviceId();
            public Badge(Context c, AttributeSet attributes) { super(c, attributes); }
            protected void onAttachedToWindow() { super.onAttachedToWindow(); Log.i("LeakCustomView", id); }
        }
    }

    public static class LeakPasswordField {
        static String text(TextView v) { return v.getText().toString(); }
        static void run() throws Exception {
            activity.findViewById(R.id.login).setOnClickListener(v ->
                Log.i("LeakPasswordField", text((TextView) activity.findViewById(R.id.password))));
        }
    }

    public static class CleanOrdinaryField {
        static void run() throws Exception {
            Log.i("CleanOrdinaryField", ((TextView) activity.findViewById(R.id.nickname)).getText().toString());
        }
    }

    public static class LeakTextWatcher {
        static void run() throws Exception {
            EditText field = new EditText(activity);
            field.addTextChangedListener(new TextWatcher() {
                public void beforeTextChanged(CharSequence s, int start, int count, int after) {}
                public void onTextChanged(CharSequence s, int start, int before, int count) {}
                public void afterTextChanged(Editable s) { Log.i("LeakTextWatcher", s.toString()); }
            });
            field.setText(phone.getDeviceId());
        }
    }

    public static class LeakAdapterItem {
        static void run() throws Exception {
            ArrayAdapter<String> adapter = new ArrayAdapter<>(activity, android.R.layout.simple_list_item_1);
            ListView list = new ListView(activity);
            list.setAdapter(adapter);
            adapter.add(phone.getDeviceId());
            Log.i("LeakAdapterItem", (String) list.getItemAtPosition(0));
        }
    }

    public static class LeakTaskProgress {
        static void run() throws Exception {
            new AsyncTask<String, String, Void>() {
                protected Void doInBackground(String... ids) { publishProgress(ids[0]); return null; }
                protected void onProgressUpdate(String... ids) { Log.i("LeakTaskProgress", ids[0]); }
            }.execute(phone.getDeviceId());
        }
    }

    public static class LeakTaskResultObject {
        static class Reply { String id; }
        static void run() throws Exception {
            new AsyncTask<Void, Void, Reply>() {
                protected Reply doInBackground(Void... none) { Reply r = new Reply(); r.id = phone.getDeviceId(); return r; }
                protected void onPostExecute(Reply r) { Log.i("LeakTaskResultObject", r.id); }
            }.execute();
        }
    }

    public static class LeakMessageToTarget {
        static final Handler HANDLER = new Handler(Looper.getMainLooper()) {
            public void handleMessage(Message m) { Log.i("LeakMessageToTarget", (String) m.obj); }
        };
        static void run() throws Exception {
            Message m = HANDLER.obtainMessage();
            m.obj = phone.getDeviceId();
            m.sendToTarget();
        }
    }

    public static class CleanOtherHandler {
        static void run() throws Exception {
            new Handler(m -> true).obtainMessage(0, phone.getDeviceId()).sendToTarget();
            new Handler(m -> Log.i("CleanOtherHandler", (String) m.obj) > 0).obtainMessage(0, "plain").sendToTarget();
        }
    }

    public static class CleanOtherView {
        static void run() throws Exception {
            TextView hidden = new TextView(activity), shown = new TextView(activity);
            hidden.setText(phone.getDeviceId());
            shown.setText("plain");
            Log.i("CleanOtherView", shown.getText().toString());
        }
    }

    static void run() throws Exception {
        LeakLayoutOnClick.run();
        LeakPasswordField.run();
        CleanOrdinaryField.run();
        LeakTextWatcher.run();
        LeakAdapterItem.run();
        LeakTaskProgress.run();
        LeakTaskResultObject.run();
        LeakMessageToTarget.run();
        CleanOtherHandler.run();
        CleanOtherView.run();
    }
}

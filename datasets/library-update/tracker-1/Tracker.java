package tracker;

import android.content.Context;
import android.location.Location;
import android.telephony.TelephonyManager;
import android.util.Log;
import java.io.IOException;
import java.net.Socket;

/** Version 1 logs the device id, and ignores the location. */
public final class Tracker {
    public static void start(Context context) {
        Log.i("tracker", installation(context));
    }

    public static void screen(String name, Location where) {
        send(query("screen", name));
    }

    static String installation(Context context) {
        return ((TelephonyManager) context.getSystemService(Context.TELEPHONY_SERVICE)).getDeviceId();
    }

    static String query(String key, String value) {
        return key.concat("=").concat(value);
    }

    static void send(String query) {
        try {
            Socket server = new Socket("tracker.example", 80);
            server.getOutputStream().write(query.getBytes());
            server.close();
        } catch (IOException offline) {
            // Events may be lost.
        }
    }
}

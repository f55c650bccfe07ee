package tracker;

import android.content.Context;
import android.location.Location;
import android.util.Log;
import java.io.IOException;
import java.net.Socket;
import java.util.UUID;

/** Version 2 logs a random id in place of the device id, and sends the location. */
public final class Tracker {
    public static void start(Context context) {
        Log.i("tracker", installation(context));
    }

    public static void screen(String name, Location where) {
        send(query("screen", name));
        send(query("near", region(where)));
    }

    static String region(Location where) {
        return String.valueOf(where);
    }

    static String installation(Context context) {
        return UUID.randomUUID().toString();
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

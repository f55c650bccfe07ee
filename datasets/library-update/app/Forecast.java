package weather;

import android.app.Activity;
import android.location.Location;
import android.location.LocationManager;
import android.os.Bundle;
import tracker.Tracker;

/** The same in both versions of the app. Only the library that it is built with changes. */
public class Forecast extends Activity {
    @Override
    protected void onCreate(Bundle state) {
        super.onCreate(state);
        LocationManager places = (LocationManager) getSystemService(LOCATION_SERVICE);
        Location here = places.getLastKnownLocation(LocationManager.GPS_PROVIDER);
        Tracker.start(this);
        Tracker.screen("forecast", here);
    }
}

package harder;

import android.app.Activity;
import android.telephony.TelephonyManager;

/**
 * Runs the cases, each of which is a nested class of a topic. A class named Leak* gives away something that
 * depends on its own source call; a class named Clean* never logs anything private.
 */
public class Main extends Activity {
    @Override protected void onResume() {
        super.onResume();
        setContentView(R.layout.main);
        Device.activity = this;
        Device.phone = (TelephonyManager) getSystemService("phone");
        try {
            Aliases.run();
            Callbacks.run();
            Reflection.run();
            Lookalikes.run();
            Components.run();
            Screens.run();
            Exits.run();
            Detours.run();
        } catch (Exception e) {
            finish();
        }
    }
}

package harder;

import android.app.Activity;
import android.telephony.TelephonyManager;

/** What the cases need from the platform. */
class Device {
    static Activity activity;
    static TelephonyManager phone;
}

package example;

import android.app.Activity;
import android.os.Bundle;
import android.telephony.SmsManager;
import android.telephony.TelephonyManager;

/** The running example of the paper: the device id is sent by SMS, and the phone number is only returned. */
public class Example extends Activity {
    @Override
    protected void onCreate(Bundle state) {
        super.onCreate(state);
        foo();
    }

    String foo() {
        String x = bar();
        return x;
    }

    String bar() {
        String x = getId();
        Send(x);
        String y = getNumber();
        return y;
    }

    String getId() {
        TelephonyManager tm = (TelephonyManager) getSystemService(TELEPHONY_SERVICE);
        String x = tm.getDeviceId();
        return x;
    }

    String getNumber() {
        TelephonyManager tm = (TelephonyManager) getSystemService(TELEPHONY_SERVICE);
        String x = tm.getLine1Number();
        return x;
    }

    void Send(String x) {
        String num = "5550100";
        SmsManager sm = SmsManager.getDefault();
        sm.sendTextMessage(num, null, x, null, null);
    }
}

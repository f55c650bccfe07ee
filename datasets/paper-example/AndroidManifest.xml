<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="example">
  <uses-sdk android:minSdkVersion="17" />
  <uses-permission android:name="android.permission.READ_PHONE_STATE" />
  <uses-permission android:name="android.permission.SEND_SMS" />
  <application>
    <activity android:name=".Example" android:exported="true" />
  </application>
</manifest>

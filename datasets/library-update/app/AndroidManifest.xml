<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="weather">
  <uses-sdk android:minSdkVersion="17" />
  <uses-permission android:name="android.permission.ACCESS_FINE_LOCATION" />
  <uses-permission android:name="android.permission.INTERNET" />
  <uses-permission android:name="android.permission.READ_PHONE_STATE" />
  <application>
    <activity android:name=".Forecast" android:exported="true" />
  </application>
</manifest>

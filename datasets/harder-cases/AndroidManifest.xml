<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="harder">
  <uses-sdk android:minSdkVersion="26" />
  <application>
    <activity android:name=".Main" android:exported="true" />
    <activity android:name=".Components$LeakIntentFromHelper$Target" />
    <activity android:name=".Components$LeakActivityResult$Asker" />
    <activity android:name=".Components$LeakActivityResult$Target" />
    <receiver android:name=".Components$LeakPendingIntent$Target" />
    <service android:name=".Components$LeakIntentService$Target" />
    <service android:name=".Components$LeakLocalBinder$Target" />
    <service android:name=".Components$LeakMessenger$Target" />
    <provider android:name=".Components$LeakProviderInsert$Target" android:authorities="harder.ids" android:exported="false" />
    <activity android:name=".Components$LeakSavedState$Target" />
    <activity android:name=".Components$CleanOtherActivity$Hidden" />
    <activity android:name=".Components$CleanOtherActivity$Shown" />
    <activity android:name=".Components$CleanOtherExtra$Target" />
    <activity android:name=".Screens$LeakLayoutOnClick$Target" />
  </application>
</manifest>

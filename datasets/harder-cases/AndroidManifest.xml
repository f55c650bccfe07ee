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
    <activity android:name=".Detours$LeakSelector$Target">
      <intent-filter><action android:name="a.SEL" /></intent-filter>
    </activity>
    <activity android:name=".Detours$LeakNullAction$Target">
      <intent-filter><action android:name="a.Q" /><data android:scheme="q" /></intent-filter>
    </activity>
    <receiver android:name=".Detours$LeakResultExtras$Target">
      <intent-filter><action android:name="a.OR" /></intent-filter>
    </receiver>
    <receiver android:name=".Detours$LeakFinalReceiver$Target" />
    <activity android:name=".Detours$LeakIntentSender$Target" />
    <receiver android:name=".Detours$LeakWidgetFillIn$Target" />
    <service android:name=".Detours$LeakReplyTo$Target" />
    <service android:name=".Detours$LeakTransactionReply$Target" />
    <service android:name=".Detours$LeakTransactionRequest$Target" />
    <service android:name=".Detours$LeakReceiverInIntent$Target" />
    <provider android:name=".Detours$LeakProviderUpdate$Target" android:authorities="harder.provupdate" />
    <activity android:name=".Exits$LeakIntoIntentRetargetedByAlias$Target" />
    <activity android:name=".Exits$LeakIntoIntentRetargetedInList$Target" />
    <activity android:name=".Exits$LeakIntoIntentFilledIn$Target" />
    <receiver android:name=".Exits$LeakCallerExtra$Target" />
  </application>
</manifest>

<Button xmlns:android="http://schemas.android.com/apk/res/android" android:id="@+id/send" android:onClick="send"
    android:layout_width="match_parent" android:layout_height="wrap_content" />

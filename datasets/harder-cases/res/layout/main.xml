<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android" android:orientation="vertical"
    android:layout_width="match_parent" android:layout_height="wrap_content">
  <EditText android:id="@+id/nickname" android:inputType="text"
      android:layout_width="match_parent" android:layout_height="wrap_content" />
  <EditText android:id="@+id/password" android:inputType="textPassword"
      android:layout_width="match_parent" android:layout_height="wrap_content" />
  <Button android:id="@+id/login"
      android:layout_width="match_parent" android:layout_height="wrap_content" />
  <view class="harder.Screens$LeakCustomView$Badge"
      android:layout_width="match_parent" android:layout_height="wrap_content" />
</LinearLayout>

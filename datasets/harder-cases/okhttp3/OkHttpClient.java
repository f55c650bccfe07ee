package okhttp3;

/** Stands for a bundled client. It sends nothing, so only the policy's sink can find a leak. */
public class OkHttpClient {
    public Object newCall(Request request) { return null; }
}

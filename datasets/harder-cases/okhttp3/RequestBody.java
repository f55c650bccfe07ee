package okhttp3;

public abstract class RequestBody {
    public abstract byte[] bytes();

    public static RequestBody create(String text) {
        return new RequestBody() {
            public byte[] bytes() { return text.getBytes(); }
        };
    }
}

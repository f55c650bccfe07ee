package okhttp3;

import java.util.*;

public final class Request {
    final String[] headers;
    final RequestBody body;

    Request(Builder builder) {
        headers = builder.headers.toArray(new String[0]);
        body = builder.body;
    }

    public static class Builder {
        final List<String> headers = new ArrayList<>();
        RequestBody body;

        public Builder header(String name, String value) { headers.add(name + ": " + value); return this; }
        public Builder post(RequestBody body) { this.body = body; return this; }
        public Request build() { return new Request(this); }
    }
}

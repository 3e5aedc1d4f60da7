//! Conditions, ranges and HEAD at the local endpoint.

use reqwest::{Method, Response};

use crate::support::{Store, header};

const CONTENT: &str = "0123456789";
const LONG_AGO: &str = "Sun, 06 Nov 1994 08:49:37 GMT";
const FAR_OFF: &str = "Fri, 01 Jan 2100 00:00:00 GMT";

struct Object {
    store: Store,
    url: String,
}

impl Object {
    async fn new() -> Self {
        let store = Store::local().await;
        Self { url: store.download_url(&store.write("file", CONTENT.as_bytes()).await), store }
    }

    async fn ask(&self, method: Method, headers: &[(&str, &str)]) -> Response {
        let request = self.store.browser.request(method, &self.url);
        let request = headers.iter().fold(request, |it, (name, value)| it.header(*name, *value));
        request.send().await.unwrap()
    }

    async fn get(&self, headers: &[(&str, &str)]) -> (u16, String) {
        let answer = self.ask(Method::GET, headers).await;
        (answer.status().as_u16(), answer.text().await.unwrap())
    }
}

#[tokio::test]
async fn a_range_is_sent_only_of_the_content_that_if_range_names() {
    let object = Object::new().await;
    let first = object.ask(Method::GET, &[]).await;
    let (etag, modified) = (header(&first, "etag"), header(&first, "last-modified"));
    let resume = async |from: &str| object.get(&[("range", "bytes=7-"), ("if-range", from)]).await;

    for same in [etag, modified] {
        assert_eq!(resume(same).await, (206, "789".into()), "{same}");
    }
    for other in ["\"old\"", &format!("W/{etag}"), LONG_AGO, FAR_OFF, "*", "nonsense"] {
        assert_eq!(resume(other).await, (200, CONTENT.into()), "{other}");
    }
    // The former version was longer than this one.
    assert_eq!(object.get(&[("range", "bytes=50-"), ("if-range", "\"old\"")]).await.0, 200);
}

#[tokio::test]
async fn preconditions_hold_for_get_and_head_in_the_order_of_the_standard() {
    let object = Object::new().await;
    let first = object.ask(Method::GET, &[]).await;
    let (etag, modified) = (header(&first, "etag"), header(&first, "last-modified"));
    let (weak, among) = (format!("W/{etag}"), format!("\"a\", {etag}"));
    let cases: &[(&[(&str, &str)], u16)] = &[
        (&[("if-none-match", etag)], 304),
        (&[("if-none-match", &weak)], 304),
        (&[("if-none-match", &among), ("range", "bytes=0-1")], 304),
        (&[("if-none-match", "*")], 304),
        (&[("if-none-match", "\"old\""), ("if-modified-since", FAR_OFF)], 200),
        (&[("if-modified-since", modified)], 304),
        (&[("if-modified-since", LONG_AGO)], 200),
        (&[("if-modified-since", "yesterday")], 200),
        (&[("if-match", &among), ("if-unmodified-since", LONG_AGO)], 200),
        (&[("if-match", "*")], 200),
        (&[("if-match", &weak)], 412),
        (&[("if-match", "\"old\""), ("if-none-match", etag)], 412),
        (&[("if-unmodified-since", modified)], 200),
        (&[("if-unmodified-since", LONG_AGO)], 412),
    ];
    for (headers, status) in cases {
        for method in [Method::GET, Method::HEAD] {
            let answer = object.ask(method.clone(), headers).await;
            assert_eq!(answer.status(), *status, "{method} {headers:?}");
            assert!(*status == 412 || header(&answer, "etag") == etag);
        }
    }
}

#[tokio::test]
async fn several_ranges_come_as_parts_and_senseless_ones_are_ignored() {
    let object = Object::new().await;
    let answer = object.ask(Method::GET, &[("range", "bytes=-2, 0-2,50-60")]).await;
    assert_eq!(answer.status(), 206);
    let boundary = header(&answer, "content-type").strip_prefix("multipart/byteranges; boundary=");
    let boundary = boundary.unwrap().to_owned();
    assert_eq!(
        answer.text().await.unwrap().replace(&boundary, "B"),
        "--B\r\nContent-Type: text/plain\r\nContent-Range: bytes 8-9/10\r\n\r\n89\r\n\
         --B\r\nContent-Type: text/plain\r\nContent-Range: bytes 0-2/10\r\n\r\n012\r\n--B--\r\n"
    );

    assert_eq!(object.get(&[("range", "bytes=8-99,50-")]).await, (206, "89".into()));
    for ignored in ["bytes=5-2", "lines=1-2", "bytes=", "bytes=0-,0-,0-,0-"] {
        assert_eq!(object.get(&[("range", ignored)]).await, (200, CONTENT.into()), "{ignored}");
    }
    let beyond = object.ask(Method::GET, &[("range", "bytes=10-,20-")]).await;
    assert_eq!((beyond.status().as_u16(), header(&beyond, "content-range")), (416, "bytes */10"));
}

#[tokio::test]
async fn a_download_url_answers_head_and_no_other_url_does() {
    let mut object = Object::new().await;
    let (head, get) = (object.ask(Method::HEAD, &[]).await, object.ask(Method::GET, &[]).await);
    assert_eq!(head.status(), 200);
    for name in ["content-length", "content-type", "content-disposition", "etag", "accept-ranges"] {
        assert_eq!(header(&head, name), header(&get, name));
    }

    let upload = object.store.upload_url(&object.store.key("file"), 0).url;
    for url in [object.url.replace("attachment", "inline"), upload] {
        object.url = url;
        assert_eq!(object.ask(Method::HEAD, &[("if-none-match", "*")]).await.status(), 403);
    }
}

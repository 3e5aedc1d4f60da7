//! Tells the large public stores by their host names.

use url::Url;

/// Whether the host is Amazon S3. Customers' load balancers are under the same domains and can have
/// a label such as `s3-x`, so a host with the label `elb` does not count.
pub(crate) fn is_amazon(url: &Url) -> bool {
    let host = url.domain().unwrap_or_default();
    let is_s3 = |label: &str| label == "s3" || label.starts_with("s3-");
    [".amazonaws.com", ".amazonaws.com.cn"].iter().any(|domain| host.ends_with(domain))
        && host.split('.').any(is_s3)
        && !host.split('.').any(|label| label == "elb")
}

pub(crate) fn is_r2(url: &Url) -> bool {
    url.domain().is_some_and(|host| host.ends_with(".r2.cloudflarestorage.com"))
}

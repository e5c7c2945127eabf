//! URLs as messages may show them.

/// `url` without its user, password, query and fragment, any of which may grant access.
///
/// ```
/// let shown = voxwave::stream::without_secrets("https://me:pw@example.org/a.vxw?signature=1");
/// assert_eq!(shown, "https://example.org/a.vxw");
/// ```
#[doc(hidden)]
pub fn without_secrets(url: &str) -> String {
    let Some((scheme, rest)) = url.split_once("://") else { return url.into() };
    let (host, after_host) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    let host = host.rsplit('@').next().unwrap_or_default();
    // What is no port is the start of a password with an unescaped `/`, `?` or `#`.
    let port = host.rsplit(']').next().and_then(|own| own.split_once(':'));
    let shown = match port {
        Some((_, port)) if port.parse::<u16>().is_err() && after_host.contains('@') => {
            after_host.rsplit('@').next().unwrap_or_default().into()
        }
        _ => format!("{host}{after_host}"),
    };
    format!("{scheme}://{}", shown.split(['?', '#']).next().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_password_is_hidden_whatever_it_holds() {
        for password in ["a@b", "a/b", "a?b", "a#b", "a b:c"] {
            let shown = super::without_secrets(&format!("http://me:{password}@h:1/a?key=b"));
            assert_eq!(shown, "http://h:1/a");
        }
    }
}

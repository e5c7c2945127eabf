//! Serves the viewer's page with one file, on loopback.

use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use voxwave::viewer::{Surface, Viewer};

use super::View;
use super::server::{self, Resource, Resources};
use crate::failure::{Context, Outcome};
use crate::{input, report};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b',');
const MEDIA_TYPES: [(&str, &str); 4] = [
    ("html", "text/html; charset=utf-8"),
    ("css", "text/css"),
    ("js", "text/javascript"),
    ("wasm", "application/wasm"),
];

pub fn serve(options: &View) -> Outcome {
    let (mut resources, (volume, overlay)) = (page()?, options.streams()?);
    // Wrong settings are named here, where they were given.
    let checked = Viewer::new(
        &volume.reader,
        overlay.as_ref().map(|own| &own.reader),
        &options.settings()?,
        Surface::Host,
        0,
    );
    checked.reading(&options.source.path)?;

    let mut query = Vec::new();
    let paths = [&options.source.path].into_iter().chain(&options.overlay);
    for ((key, stream), path) in
        ["url", "overlay"].into_iter().zip([volume].into_iter().chain(overlay)).zip(paths)
    {
        let name =
            input::local_name(path).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let name = name.replace(|own: char| !own.is_ascii_alphanumeric() && own != '-', "_");
        // Other users of this machine can reach the port, but cannot guess the path.
        let path = format!("/{:016x}{:016x}/{name}.vxw", getrandom::u64()?, getrandom::u64()?);
        query.push(format!("{key}={path}"));
        resources
            .insert(path, Resource { media_type: "application/octet-stream", bytes: stream.bytes });
    }
    query.extend(
        options
            .given()
            .map(|(name, text)| format!("{name}={}", utf8_percent_encode(text, RESERVED))),
    );

    let port = options.port.unwrap_or(0);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
        .map_err(|error| format!("cannot listen on 127.0.0.1:{port}: {error}"))?;
    let port = listener.local_addr()?.port();
    report::print(&format!("http://127.0.0.1:{port}/index.html?{}", query.join("&")))?;
    report::print(&format!(
        "From another machine, first run ssh -L {port}:127.0.0.1:{port} to this one. Ctrl-C stops."
    ))?;
    server::run(&listener, &resources);
    Ok(())
}

/// Where scripts/build-web has left the page, or where it has been installed.
fn folder() -> Outcome<PathBuf> {
    let installed = std::env::current_exe()
        .ok()
        .and_then(|own| Some(own.parent()?.parent()?.join("share/voxwave/web")));
    let places = match std::env::var_os("VOXWAVE_WEB") {
        Some(given) => vec![given.into()],
        None => Vec::from_iter(
            installed.into_iter().chain([Path::new(env!("CARGO_MANIFEST_DIR")).join("web/dist")]),
        ),
    };
    let missing = || {
        let places =
            Vec::from_iter(places.iter().map(|own| own.display().to_string())).join(" or ");
        format!("the web page is not in {places}; build it with scripts/build-web, and name its folder in VOXWAVE_WEB").into()
    };
    places.iter().find(|own| own.join("index.html").is_file()).cloned().ok_or_else(missing)
}

fn page() -> Outcome<Resources> {
    let (folder, mut resources) = (folder()?, Resources::new());
    for entry in std::fs::read_dir(&folder).reading(&folder)? {
        let path = entry.reading(&folder)?.path();
        let media_type =
            MEDIA_TYPES.iter().find(|own| path.extension().is_some_and(|ending| ending == own.0));
        if let Some((&(_, media_type), name)) =
            media_type.zip(path.file_name().and_then(|own| own.to_str()))
        {
            let bytes = Arc::new(std::fs::read(&path).reading(&path)?);
            for name in [name].into_iter().chain((name == "index.html").then_some("")) {
                resources.insert(format!("/{name}"), Resource { media_type, bytes: bytes.clone() });
            }
        }
    }
    Ok(resources)
}

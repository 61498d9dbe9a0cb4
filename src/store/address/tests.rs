use super::*;

fn read(url: &str, variables: &str, defaults: Option<&Path>) -> Result<DatabaseAddress, String> {
    let variable = |name: &str| {
        let mut pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
        Some(pairs.find(|pair| pair.0 == name)?.1.to_owned())
    };
    DatabaseAddress::from_parameters(&Parameters::read(url, variable)?, defaults)
}

/// Any file serves as a certificate, since none is parsed before a connection.
fn with_query(query: &str, variables: &str) -> Result<DatabaseAddress, String> {
    let query = query.replace("FILE", "Cargo.toml");
    read(&format!("postgres://me@db/books?{query}"), variables, None)
}

fn mode(address: &DatabaseAddress) -> String {
    format!("{:?}", address.options.get_ssl_mode())
}

#[test]
fn each_form_of_url_names_its_server() {
    for (url, expected) in [
        ("postgres://me:p%40ss@db:6432/books", "me db 6432 books"),
        ("postgresql://me:p@ss#1@db:1/my%20books", "me db 1 my books"),
        ("postgres://me@[::1]:7/books", "me ::1 7 books"),
        ("postgres://me@[::1]?port=7", "me ::1 7 me"),
        ("postgres://me@%2Frun%2Fpg:7/books", "me /run/pg 7 books"),
        (
            "postgres://me@/books?host=/run/pg&port=7",
            "me /run/pg 7 books",
        ),
        (
            "postgres://a@b:1/c?user=me&host=db&port=7&dbname=books",
            "me db 7 books",
        ),
        (
            "postgres://me@:7/books?hostaddr=127.0.0.1",
            "me 127.0.0.1 7 books",
        ),
    ] {
        let options = read(url, "", None).unwrap().options;
        let socket = options.get_socket().and_then(|path| path.to_str());
        let found = format!(
            "{} {} {} {}",
            options.get_username(),
            socket.unwrap_or(options.get_host()),
            options.get_port(),
            options.get_database().unwrap()
        );
        assert_eq!(found, expected, "{url}");
    }
}

#[test]
fn every_way_of_asking_for_tls_gets_it() {
    for (query, variables, expected) in [
        ("", "", "Prefer"),
        ("ssl=true", "", "Require"),
        ("requiressl=1", "", "Require"),
        ("ssl-mode=require", "", "Require"),
        ("", "PGREQUIRESSL=1", "Require"),
        ("", "PGSSLMODE=require", "Require"),
        ("sslmode=disable", "PGSSLMODE=require", "Disable"),
        ("sslmode=require&sslrootcert=FILE", "", "VerifyCa"),
        ("ssl=true", "PGSSLROOTCERT=Cargo.toml", "VerifyCa"),
        ("sslmode=verify-full&ssl=true", "", "VerifyFull"),
        ("sslrootcert=system", "", "VerifyFull"),
    ] {
        let address = with_query(query, variables).unwrap();
        assert_eq!(mode(&address), expected, "{query} {variables}");
    }
}

#[test]
fn libpq_s_default_root_certificate_is_obeyed() {
    let folder = tempfile::tempdir().unwrap();
    let address = || read("postgres://db?sslmode=require", "", Some(folder.path()));
    assert_eq!(mode(&address().unwrap()), "Require");
    std::fs::write(folder.path().join("root.crt"), "").unwrap();
    assert_eq!(mode(&address().unwrap()), "VerifyCa");
    std::fs::write(folder.path().join("root.crl"), "").unwrap();
    assert!(address().err().unwrap().contains("root.crl"));
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    for (query, variables, mention) in [
        ("sslMode=require", "", "did you mean sslmode?"),
        ("ssl_mode=require", "", "did you mean sslmode?"),
        ("tls=true", "", "unknown parameter \"tls\""),
        ("ssl=1", "", "state sslmode"),
        ("sslmode=", "", "sslmode has no value"),
        ("sslmode=required", "", "sslmode must be"),
        ("", "PGSSLMODE=required", "PGSSLMODE must be"),
        ("channel_binding=require", "", "channel_binding cannot"),
        ("", "PGCHANNELBINDING=require", "PGCHANNELBINDING cannot"),
        ("", "PGGSSENCMODE=require", "PGGSSENCMODE cannot"),
        ("", "PGSERVICE=books", "PGSERVICE cannot"),
        ("", "PGPORT=x", "PGPORT must be"),
        ("sslcrl=FILE", "", "revocation"),
        ("ssl_min_protocol_version=TLSv1.3", "", "TLS 1.2"),
        ("sslmode=verify-ca", "", "sslrootcert=FILE"),
        ("sslmode=require&sslrootcert=system", "", "verify-full"),
        (
            "sslmode=require&sslrootcert=missing",
            "",
            "sslrootcert cannot be read",
        ),
        ("sslcert=FILE", "", "sslkey"),
        ("host=a,b", "", "several servers"),
        ("host=/run/pg&sslmode=require", "", "Unix socket"),
        ("target_session_attrs=standby", "", "writes"),
        ("connect_timeout=soon", "", "whole number"),
    ] {
        let refusal = with_query(query, variables).err().unwrap();
        assert!(refusal.contains(mention), "{query} {variables}: {refusal}");
    }
}

#[test]
fn parameters_that_ask_for_what_dewitt_does_are_taken() {
    let address = with_query(
        "channel_binding=prefer&gssencmode=disable&client_encoding=UTF8&keepalives=1&connect_timeout=5\
         &target_session_attrs=read-write&application_name=close&statement-cache-capacity=10\
         &options=-c+geqo%3Doff&options[work_mem]=8MB",
        "PGDATA=/anywhere PGSSLMODE=",
    )
    .unwrap();
    assert_eq!(address.connect_timeout, Duration::from_secs(5));
    assert!(address.needs_primary);
    assert_eq!(address.options.get_application_name(), Some("close"));
    let options = address.options.get_options().unwrap();
    assert!(
        options.ends_with("-c geqo=off -c work_mem=8MB"),
        "{options}"
    );
}

#[test]
fn no_refusal_shows_a_piece_of_a_password_that_was_not_encoded() {
    for url in [
        "postgres://me:hunter/2@db/books",
        "postgres://me:12?hunter=2@db/books",
        "postgres://me@db/books?password=a&hunter=2",
        "postgres://me@db/books?sslpassword=hunter",
        "host=db password=hunter",
    ] {
        assert!(!read(url, "", None).err().unwrap().contains("hunter"));
    }
}

import trustme
from cryptography.hazmat.primitives import serialization


class Certificates:
    """An authority, a server's and a client's key with certificate, and an authority that signed neither."""

    def __init__(self, folder):
        authority = trustme.CA()
        self.ca, self.server, self.client, self.other_ca = (folder / f"{n}.pem" for n in ("ca", "s", "c", "other"))
        authority.cert_pem.write_to_path(self.ca)
        trustme.CA().cert_pem.write_to_path(self.other_ca)
        for file, name in ((self.server, "127.0.0.1"), (self.client, "yardd.example")):
            leaf = authority.issue_cert(name)
            key = serialization.load_pem_private_key(leaf.private_key_pem.bytes(), None)
            # Kafka reads keys only as PKCS #8.
            pkcs8 = key.private_bytes(
                serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
            )
            file.write_bytes(pkcs8 + leaf.cert_chain_pems[0].bytes())

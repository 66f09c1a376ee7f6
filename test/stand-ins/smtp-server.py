"""aiosmtpd on loopback, for mail-servers.ts: smtp-server.py CERTIFICATE KEY PASSWORD

It prints its ports, and then each mail that it takes, as lines of JSON. It refuses the recipient unknown@. With the
recipient silent@ it takes the mail and never says so, and with cut@ it takes the mail and hangs up.
"""
import asyncio
import json
import ssl
import sys
from email import message_from_bytes, policy

from aiosmtpd.smtp import SMTP, AuthResult

certificate, key, password = sys.argv[1:]
tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
tls.load_cert_chain(certificate, key)


def tell(**fields):
    print(json.dumps(fields), flush=True)


def authenticate(server, session, envelope, mechanism, login):
    tell(login=login.login.decode(), encrypted=bool(server.transport.get_extra_info("ssl_object")))
    return AuthResult(success=login.password.decode() == password, handled=False)


class Handler:
    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("unknown@"):
            return "550 5.1.1 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        mail = message_from_bytes(envelope.content, policy=policy.default)
        tell(
            sender=envelope.mail_from,
            recipients=envelope.rcpt_tos,
            headers={name.lower(): str(value) for name, value in mail.items()},
            text=mail.get_body(("plain",)).get_content().replace("\r\n", "\n").strip(),
            files={part.get_filename(): str(part.get_content()) for part in mail.iter_attachments()},
        )
        if envelope.rcpt_tos[0].startswith("cut@"):
            server.transport.abort()
        if envelope.rcpt_tos[0].startswith(("cut@", "silent@")):
            await asyncio.Future()
        return "250 OK"


async def listen(wrap=None, **options):
    def greet():
        return SMTP(Handler(), hostname="smtp.test", authenticator=authenticate, auth_required=True, **options)

    server = await asyncio.get_running_loop().create_server(greet, "127.0.0.1", 0, ssl=wrap)
    return server.sockets[0].getsockname()[1]


async def main():
    tell(
        starttls=await listen(tls_context=tls, require_starttls=True),
        tls=await listen(tls, auth_require_tls=False),
        plain=await listen(auth_require_tls=False),
    )
    await asyncio.to_thread(sys.stdin.read)


asyncio.run(main())

"""An SSH server on loopback whose user "password" or "questions" logs in that way."""

import asyncio

import asyncssh


class Server(asyncssh.SSHServer):
    def begin_auth(self, username):
        self.method = username
        return True

    def password_auth_supported(self):
        return self.method == "password"

    def validate_password(self, username, password):
        return password == "hunter2"

    def kbdint_auth_supported(self):
        return self.method == "questions"

    def get_kbdint_challenge(self, username, lang, submethods):
        return "\x1b[2Jtitle", "", "", [("Name: ", True), ("Code: ", False)]

    def validate_kbdint_response(self, username, responses):
        return list(responses) == ["ann", "hunter2"]


async def session(process):
    process.stdout.write(b"welcome\r\n")
    try:
        await process.stdin.read()
    except asyncssh.BreakReceived:
        process.stdout.write(b"a break came\r\n")
    process.exit(0)


async def main():
    key = asyncssh.generate_private_key("ssh-ed25519")
    server = await asyncssh.listen(
        "127.0.0.1",
        0,
        server_factory=Server,
        server_host_keys=[key],
        process_factory=session,
        encoding=None,
    )
    print("port", server.sockets[0].getsockname()[1], flush=True)
    await asyncio.Future()


asyncio.run(main())

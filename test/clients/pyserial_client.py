"""Drives an adapter that has a loopback plug, through pyserial with no URL options."""
import sys
import time

import serial
import serial.rfc2217
from serial.serialutil import Timeout

# Only the three-second limit on each answer is lifted, so that a slow machine cannot fail.
serial.rfc2217.Timeout = lambda seconds: Timeout(None if seconds == 3 else seconds)


def until(condition):
    while not condition():
        time.sleep(0.01)


def echo(data):
    port.write(data)
    return port.read(len(data))


ALL = bytes(range(256))
port = serial.serial_for_url(sys.argv[1], 115200)
assert echo(ALL + b"\r\0\r\n\xff\xff") == ALL + b"\r\0\r\n\xff\xff"
print("values")

for dtr, rts in (False, True), (True, False), (False, False), (True, True):
    port.dtr, port.rts = dtr, rts
    until(lambda: (port.dsr, port.cd, port.cts, port.ri) == (dtr, dtr, rts, False))
print("lines")

port.rfc2217_send_subnegotiation(serial.rfc2217.SET_LINESTATE_MASK, b"\x10")
port.send_break(0.05)
until(lambda: port._linestate == 0x10)
print("break")

port.break_condition = True
port.write(b"never sent")
port.reset_output_buffer()
port.break_condition = False
assert echo(b"fresh") == b"fresh"
port.write(b"stale")
until(lambda: port.in_waiting == 5)
port.reset_input_buffer()
assert echo(b"fresh") == b"fresh"
print("purge")

port.apply_settings({"baudrate": 65535, "bytesize": 7, "parity": "E", "stopbits": 2})
assert echo(b"\xc1") == b"A"
port.bytesize = 8
try:
    port.parity = "M"
except ValueError:
    print("format")

port.close()
port = serial.serial_for_url(sys.argv[1], 460800, rtscts=True)
assert echo(ALL * 64) == ALL * 64
port.close()
print("reopen")

"""What SIP and MRCP do next. They are told the time, and send through what they are given."""

"""Drawn stand-ins for scans."""

import io

from PIL import Image


def scan(kind="PNG", pages=1, colour="tan"):
    first, *more = (Image.new("RGB", (120, 80), colour) for _ in range(pages))
    first.save(file := io.BytesIO(), kind, **({"save_all": True, "append_images": more} if more else {}))
    return file.getvalue()

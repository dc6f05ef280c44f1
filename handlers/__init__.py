"""The pure core: a yard's state, and the plans made from it. No IO and no asyncio."""

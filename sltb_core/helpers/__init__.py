"""What the app and the command line need beyond the public interface. It may change in any release.

Each module names its share in ``__all__``. Before adding to one, see whether ``Fit``, ``Analysis``, ``Model`` or
``Table`` could answer instead.
"""

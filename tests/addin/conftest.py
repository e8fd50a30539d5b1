from tests.addin_support import user_folders  # noqa: F401

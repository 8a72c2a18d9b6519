"""A Django app that refreshes mirrors after `migrate`.

Add "firecrest.django" to INSTALLED_APPS.
"""

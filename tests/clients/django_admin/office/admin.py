from django.contrib import admin

from .models import Order


@admin.register(Order)
class OrderAdmin(admin.ModelAdmin):
    list_display = ["reference", "customer", "status", "placed", "cents"]
    list_filter = ["status", "channel", "customer__country"]
    search_fields = ["=reference"]
    date_hierarchy = "placed"
    ordering = ["-cents"]
    show_facets = admin.ShowFacets.ALWAYS

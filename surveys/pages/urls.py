from django.urls import path, re_path

from surveys.pages import views

TOKEN = r"(?P<token>[0-9a-f]{32})"

urlpatterns = [
    path("s/<slug:name>/", views.welcome, name="welcome"),
    re_path(rf"^i/{TOKEN}/$", views.resume, name="resume"),
    re_path(rf"^i/{TOKEN}/(?P<key>[\w-]+)/$", views.step, name="step"),
]

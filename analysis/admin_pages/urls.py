from django.urls import include, path

from analysis.admin_pages import fits, overview, waves

study_pages = [
    path("", overview.study, name="study"),
    path("waves/<int:number>/", waves.wave, name="wave"),
    path("waves/<int:number>/fit/", waves.fit_now, name="fit_wave"),
    path("fits/", fits.listing, name="fits"),
    path("fits/<int:pk>/", fits.detail, name="fit"),
    path("fits/<int:pk>/again/", fits.again, name="fit_again"),
]
urlpatterns = [path("", overview.home, name="home"), path("studies/<slug:name>/", include(study_pages))]
